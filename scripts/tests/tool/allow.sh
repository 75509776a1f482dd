# SPDX-License-Identifier: GPL-2.0
# The simulator excuses what it has been told to allow, and nothing else.
# vm: --tools --restricted 5 --overlay ../lib/boards/spidev.dtsi
. /tests/lib/common.sh
# shellcheck source=scripts/tests/lib/spidev.sh
. /tests/lib/spidev.sh

# restore SECTOR TAG: gives that sector new data, after this first byte.
restore() {
	cat "$SIM/array" >dump
	{ unhex "$2"; noise "$1" $((SECTOR - 1)); } | dd of=dump bs="$SECTOR" seek="$1" conv=notrunc status=none
	nexflash restore dump "$SPIDEV" --yes --unusable write --restricted none >said 2>&1 || [ $? = 3 ]
}

to_spidev
expect_failure 'Invalid argument' sh -c "echo allow copy >$SIM/control"
sim allow restricted
restore 5 c9
expect_at_least "excused cycles" "$(sim_counter excused)" 1
expect_one_warning 'violation: tag: sector 10 ' restore 10 00
sim allow tag
restore 11 00
expect_one_warning 'violation: copy: sector 2046 ' restore 2046 00
sim allow none
expect_one_warning 'violation: tag: sector 12 ' restore 12 00
