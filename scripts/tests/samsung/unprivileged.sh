# SPDX-License-Identifier: GPL-2.0
# An ordinary user reads the same protection state in sysfs as root does, but sends no command to the
# chip, which would stall its I/O.
# vm: --part samsung-nor-ebp
. /tests/lib/samsung.sh

FILES='mode ppbs_frozen otp_locked locks'

# expect_state 'MODE FROZEN OTP': an ordinary user reads these values, and the locks that root reads.
expect_state() {
	cat $SIM/counters >before
	su nobody -c "cd $DEVICE && cat $FILES" >as-user
	expect_same before $SIM/counters
	expect_equal state "$(head -n 3 as-user | xargs)" "$1"
	for file in $FILES; do cat "$DEVICE/$file"; done | expect_same - as-user
}

hush
expect_state 'open 0 0'
quietly flash_unlock $MTD
order set-ppbs $BOOT 1
order freeze-ppbs
sim wp low
expect_state 'open 1 0'
sim wp high

echo "-- root sees a reset that the driver did not cause"
sim power cycle
expect_output 0 chip_attribute ppbs_frozen
expect_unlocked ''

forever lock-otp
forever set-password $PASSWORD
forever password-mode $PASSWORD
power_cycle
expect_state 'password 1 1'
order unlock $PASSWORD
expect_state 'password 0 1'

echo "-- a wrong password, and a suspend, set the PPB lock bit"
refused "not the chip's password" order unlock 1123456789abcdef
# The command has stopped at the first die.
expect_state 'password mixed 1'
order unlock $PASSWORD
exec >/dev/kmsg 2>&1
suspend_devices freeze 0
expect_state 'password 1 1'
