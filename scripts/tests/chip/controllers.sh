# SPDX-License-Identifier: GPL-2.0
# Controllers with limits give the right data, at one program cycle a page.
# vm: --dtsi controllers.dtsi
. /tests/lib/common.sh

for board in transfer_32 message_32 both_64 message_215 message_545 message_546 half_duplex slow \
	mode_3; do
	use_board $board
	expect_output 3,40 chip_attribute restricted_sectors
	expect_working
	expect_output 0 driver_counter retries
	sim wear 0 0
	expect_errno EIO mtdctl "$MTD" pwrite 0 $PAGE /dev/zero
done
expect_output 3 sim_state mode

use_board tiny
! is_bound || fail "bound in spite of the limit"
expect_log "$CHIP: the SPI controller's limit of 31 bytes is too small"
