# SPDX-License-Identifier: GPL-2.0
# /WP is driven when wired, and noticed when something else holds it low.
# vm: --dtsi wp-pin.dtsi
. /tests/lib/common.sh

use_board wired
expect_output 0 sim_state wp
expect_working
expect_output 0 sim_state wp
expect_output 0x00 sim_state status

for board in wired strapped; do
	use_board $board
	expect_output 0 mtdctl "$MTD" islocked 0 16384
	sim wp low
	sim zero
	power_cycle
	expect_output 1 mtdctl "$MTD" islocked 0 16384
	expect_errno EROFS mtdctl "$MTD" pwrite 0 $PAGE /dev/zero
	expect_errno EROFS mtdctl "$MTD" erase 0 16384
	expect_log "$CHIP: cannot erase: .*/WP is held low"
	expect_failure 'Read-only' nandwrite -m -p "$MTD" /tests/lib/common.sh
	expect_output 0 sim_counter programs
	expect_output 63 bad_blocks
	sim wp free
	expect_working
done
