# SPDX-License-Identifier: GPL-2.0
# After a power cut while a non-volatile bit or the password changes, the command can be repeated
# and the chip unlocked.
# vm: --part samsung-nor-ebp
. /tests/lib/samsung.sh

# cut_in N COMMAND...: cuts the power during the command's Nth non-volatile change.
cut_in() {
	sim seed "$1"
	sim cut "at=$1"
	shift
	! "$@" 2>/dev/null || fail "$* has succeeded without power"
	expect_output off sim_state power
	power_cycle
}

expect_open() {
	order erase-ppbs
	quietly flash_unlock $MTD
	expect_no_match protected "$(sim_state protected)" 1
}

hush
for change in 1 2; do
	order set-ppbs $((DIE - 8 * BOOT)) $((16 * BOOT))
	cut_in $change order erase-ppbs
	expect_open
done

for word in 1 4 6; do
	renew
	cut_in $word forever set-password $PASSWORD
	refused "not the chip's password" forever password-mode $PASSWORD
	expect_open
	forever set-password $PASSWORD
done

for die in 1 2; do
	renew
	forever set-password $PASSWORD
	order set-ppbs $((DIE - 1)) 2
	cut_in $die forever password-mode $PASSWORD
	[ "$die" = 1 ] || expect_match mode "$(chip_attribute mode)" 'mixed|password'
	forever password-mode $PASSWORD
	power_cycle
	order unlock $PASSWORD
	expect_open
done
