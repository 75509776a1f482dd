# SPDX-License-Identifier: GPL-2.0
# Each reading of the note is accepted, and checks of an unknown kind are with a warning.
# vm: --dtsi variants.dtsi
. /tests/lib/common.sh

for board in $(seq 0 8 | sed s/^/known_/) odd_sum odd_crc odd_both; do
	use_board "$board"
	expect_output 3,900 chip_attribute restricted_sectors
	unknown=$(kernel_log | sed -n "s/.*$CHIP: the DIS has an unknown kind of \(.*\):.*/\1/p" | commas)
	case $board in
	odd_sum) expect_equal warnings "$unknown" checksum ;;
	odd_crc) expect_equal warnings "$unknown" CRC ;;
	odd_both) expect_equal warnings "$unknown" checksum,CRC ;;
	*) expect_equal warnings "$unknown" '' ;;
	esac
done
