# SPDX-License-Identifier: GPL-2.0
# Two different chips work at once, and one goes on without the other.
# vm: --dtsi two-chips.dtsi
. /tests/lib/common.sh

use_board first
noise 1 65536 >first
mtdctl "$MTD" pwrite 16384 65536 first &
use_board second
noise 2 65536 >second
quietly mtdctl "$MTD" pwrite 16384 65536 second
wait $!
expect_data 16384 second
expect_output 1,2,2046,2047 bad_blocks
unbind_driver

use_board first
expect_data 16384 first
expect_output 61,62,63 bad_blocks
expect_output 128 driver_counter programs
