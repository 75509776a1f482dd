# SPDX-License-Identifier: GPL-2.0
# The register and the clock follow the board and the grade. Only a change is written.
# vm: --dtsi configuration.dtsi
. /tests/lib/common.sh

while read -r board configuration clock writes interrupts; do
	use_board "$board"
	expect_output "$configuration" sim_state configuration
	expect_output "$writes" sim_counter config_writes
	expect_working
	expect_output "$clock" sim_state clock
	expect_output "$interrupts" driver_counter interrupts
	expect_output 0 driver_counter timeouts
	expect_output 0x00 sim_state status
	power_cycle
	expect_output "$writes" sim_counter config_writes
done <<END
standard   0x000f 16000000 1 8
open_drain 0x000e 16000000 1 8
oscillator 0x010f 16000000 1 8
half_speed 0x000b  8000000 1 8
low_power  0x000b  1000000 1 8
eager      0x000f 16000000 1 8
slow_5v    0x000f  8000000 1 8
slow_3v    0x000f  8000000 1 8
removable  0x0009  4000000 0 0
moved      0x000d 16000000 1 0
END

use_board low_power
sim zero
expect_working
expect_output 0 sim_counter command_52
expect_at_least "low-frequency reads" "$(sim_counter command_51)" 8

echo "-- a register that no longer takes writes"
use_board standard
unbind_driver
sim configuration 0x009
sim freeze-configuration
sim zero
bind_driver
expect_log "$CHIP: the configuration register does not change"
expect_working
expect_output 8333333 sim_state clock
expect_errno ECOMM mtdctl "$MTD" lock 0 16384
expect_output 2 sim_counter config_writes
