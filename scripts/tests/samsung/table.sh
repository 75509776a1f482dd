# SPDX-License-Identifier: GPL-2.0
# Exercises every command in Figure 1 of Samsung's application note on block protection.
# vm: --part samsung-nor-ebp
. /tests/lib/samsung.sh

hush
quietly flash_unlock $MTD
expect_output open chip_attribute mode

echo "-- PPBs"
order set-ppbs $BOOT 0x4000
order set-ppbs $((DIE + BLOCK)) 1
expect_unlocked 0,3-149,151-283
power_cycle
refused "unlock at 0x2000: the block's PPB is set" flash_unlock $MTD
expect_unlocked 0,3-149,151-283
refused 'PPB is set' mtdctl $MTD erase $BOOT $BOOT
order freeze-ppbs
expect_output 1 chip_attribute ppbs_frozen
refused 'PPB lock bit is set' order erase-ppbs
refused 'PPB lock bit is set' order set-ppbs 0 1
refused 'PPB lock bit is set' order unlock $PASSWORD
power_cycle
sim weak-pulses 3
order erase-ppbs
quietly flash_unlock $MTD
expect_unlocked 0-283
erases=$(sim_counter ppb_erase)
order erase-ppbs
expect_output "$erases" sim_counter ppb_erase

echo "-- confirmations"
cat $SIM/cells >before
for command in "set-password $PASSWORD" "password-mode $PASSWORD" persistent-mode master-lock lock-otp; do
	refused 'can never be undone' order "$command"
	refused 'can never be undone' order "$command" forever=yes
	refused 'can never be undone' order "$command" forever=erase-ppbs
done
for line in '' "$PASSWORD" 'set-ppbs 0' 'set-ppbs 010 1' 'set-ppbs 0 0' 'set-ppbs 0x1000000 1' \
	'set-ppbs 1 0xffffffffffffffff' 'erase-ppbs now' "unlock ${PASSWORD}0" 'unlock +123456789abcdef'; do
	refused 'protection: expected' order "$line"
done
expect_output 200 stat -c %a $DEVICE/protection
refused 'all ones is none' forever password-mode ffffffffffffffff
refused "not the chip's password" forever password-mode $PASSWORD
expect_same before $SIM/cells

echo "-- password"
forever set-password $PASSWORD
order verify-password 0123456789ABCDEF
refused "not the chip's password" order verify-password 0123456789abcdee
refused 'another password' forever set-password f123456789abcdef
refused "not the chip's password" forever password-mode 0123456789abcdee
expect_output open chip_attribute mode
order set-ppbs 0 1
forever password-mode $PASSWORD
power_cycle
expect_output password chip_attribute mode
refused 'in password mode' order verify-password $PASSWORD
refused 'in password mode' forever persistent-mode
refused 'PPB lock bit is set' order erase-ppbs
refused "not the chip's password" order unlock 1123456789abcdef
order unlock $PASSWORD
order erase-ppbs
quietly flash_unlock $MTD

echo "-- persistent mode, OTP and the master locking bit"
renew
forever set-password $PASSWORD
forever persistent-mode
expect_output persistent chip_attribute mode
refused 'in persistent mode' forever password-mode $PASSWORD
expect_output 0 chip_attribute otp_locked
forever lock-otp
expect_output 1 chip_attribute otp_locked
order set-ppbs 0 1
forever master-lock
power_cycle
refused 'master locking bit may be set' order erase-ppbs
refused 'PPB is set' flash_unlock $MTD
expect_unlocked 1-283
quietly flash_lock $MTD

unused=$(awk '$2 == 0 { printf "%s", $1 }' $SIM/counters)
expect_equal "rows without a test" "$unused" sequence:programs:erases:suspends:faults:violations:excused:
expect_no_match log "$(dmesg)" '3456789[aA]|0x0123|0x89ab'
expect_no_match log "$(dmesg)" 'samsung,protection'

order freeze-ppbs
exec >/dev/kmsg 2>&1
suspend_devices freeze 0
expect_output 1 chip_attribute ppbs_frozen
