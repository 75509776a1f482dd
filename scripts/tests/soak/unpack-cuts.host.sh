# SPDX-License-Identifier: GPL-2.0
# nexflash unpack agrees with a mount on 200 chips that were taken at random power cuts.
# shellcheck source=scripts/tests/lib/tool.sh
. "$TESTS/lib/tool.sh"
# shellcheck source=scripts/tests/unpack/lib/power-cuts.sh
. "$TESTS/unpack/lib/power-cuts.sh"

compare_power_cuts 50 1
