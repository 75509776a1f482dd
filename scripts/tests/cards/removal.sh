# SPDX-License-Identifier: GPL-2.0
# Removing a card makes its users fail at once, and a card inserted later is not taken for the same
# one.
# vm: --part f62002 --overlay ../lib/boards/card.dtsi
# vm: --part f62002 --overlay ../lib/boards/card.dtsi --debug
. /tests/lib/card.sh

hush
noise 1 4000 >data
for work in "pwrite 0 4000 data" "erase 0 $PAIR"; do
	case $work in pwrite*) sim cut any at=300 ;; *) sim cut erase at=2 ;; esac
	mark_log
	# shellcheck disable=SC2086
	expect_errno ENODEV mtdctl $MTD $work
	expect_log 'has been taken out'
	expect_output 0 sim_state vpp
	sim power on
	expect_errno ENODEV mtdctl $MTD pread 0 16
	unbind_driver
	bind_driver
	expect_usable 0
done

# The card is removed and inserted again, with no access in between.
sim cut
sim power on
expect_errno ENODEV mtdctl $MTD pwrite 0 4000 data
expect_failure 'No such device' cat "$DRIVER/$CHIP/series2/eeprom"
unbind_driver
bind_driver

# The card is removed under a mounted file system. Then the driver is unbound while a reader waits
# for an erase.
quietly mtdctl $MTD erase $BLOCK $BLOCK
mount -t jffs2 mtd0 /mnt
cp data /mnt/kept
sync
sim cut
! cp data /mnt/lost 2>/dev/null || fail "a write has succeeded without a card"
unbind_driver
umount /mnt
sim power on
bind_driver
mount -t jffs2 mtd0 /mnt
expect_same data /mnt/kept
umount /mnt

mtdctl $MTD erase 0 $((4 * BLOCK)) >/dev/null &
usleep 100000
mtdctl $MTD pread 0 16 >/dev/null 2>&1 &
usleep 100000
unbind_driver
wait
expect_idle
echo regulator-vpp >/sys/bus/platform/drivers/reg-fixed-voltage/unbind
rmmod series2 series2_sim
! is_debug_kernel || expect_no_leaks
