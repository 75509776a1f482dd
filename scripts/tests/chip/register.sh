# SPDX-License-Identifier: GPL-2.0
# Whatever the configuration register holds, pin 1 is never made /HOLD and no lock is lifted.
# vm: --dtsi register.dtsi
. /tests/lib/common.sh

while read -r board configuration locked; do
	use_board "$board"
	expect_output "$configuration" sim_state configuration
	expect_output "$locked" chip_attribute locked_sectors
	expect_output 0 sim_counter hold_writes
done <<END
slowed         0x001b 1792-2047
zero           0x0001 0-2047
zero_wired     0x0007 0-2047
zero_rescued   0x0000 0-2047
hold_pulled_up 0x000d none
END
expect_no_log restoring

use_board zero
quietly flash_unlock "$MTD"
expect_output 0x0009 sim_state configuration

use_board hold_floating
! is_bound || fail "a chip that is held has answered"
expect_log "$CHIP: .*does not answer.*pull-up on pin 1"

echo "-- noise on the probe's write, and then a failure of the bus"
use_board noisy
for seed in $(seq 24); do
	unbind_driver
	sim configuration 0x0e1
	sim seed "$seed"
	sim noise si op=0x8a byte=2
	sim fail op=0x83 at=2
	bind_driver
	expect_output 0-127 chip_attribute locked_sectors
done

echo "-- a lock of the whole chip that was set while the system slept"
sim configuration 0
suspend_devices freeze 0
expect_errno EROFS mtdctl "$MTD" pwrite 524288 "$PAGE" /dev/zero
