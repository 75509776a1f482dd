# SPDX-License-Identifier: GPL-2.0
# nexflash unpack agrees with a mount on 200 chips that were taken at random power cuts.
# shellcheck source=scripts/tests/unpack/lib/power-cuts.sh
. "$TESTS/unpack/lib/power-cuts.sh"

python3 -P -m harness.tools bin
PATH=$PWD/bin:$PATH
compare_power_cuts 50 1
