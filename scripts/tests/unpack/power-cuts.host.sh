# SPDX-License-Identifier: GPL-2.0
# After a random power cut, nexflash unpack gives the files that a mount shows, and reports no
# damage. soak/unpack-cuts does the same for 200 chips.
# shellcheck source=scripts/tests/lib/tool.sh
. "$TESTS/lib/tool.sh"
# shellcheck source=scripts/tests/unpack/lib/power-cuts.sh
. "$TESTS/unpack/lib/power-cuts.sh"

compare_power_cuts 4 1000
