# SPDX-License-Identifier: GPL-2.0
# The kernel's jedec_probe and cfi_cmdset_0001 find the same geometry as this driver, and each
# driver reads what the other wrote. jedec_probe does not know Sharp's LH28F008SA.
# vm: --part f62004 --overlay ../lib/boards/card.dtsi --module ../lib/peer
. /tests/lib/card.sh

hush
noise 1 9001 >ours
noise 2 9001 >theirs
for device in 28f008sa 28f008s5 28f016s5 28f016s5-a0; do
	insert f62008 $device
	bind_driver
	# The log sends the owner of the last device to the kernel's drivers, so those must write it.
	case $device in
	*-a0) put $((2 * PAIR - 4001)) <ours ;;
	*) quietly mtdctl $MTD pwrite $((2 * PAIR - 4001)) 9001 ours ;;
	esac
	put $BLOCK <ours

	use_peer
	expect_output $((4 * PAIR)) mtd_attribute size
	expect_output $BLOCK mtd_attribute erasesize
	expect_stored $((2 * PAIR - 4001)) ours
	quietly mtdctl $MTD erase $BLOCK $BLOCK
	quietly mtdctl $MTD pwrite $((BLOCK + 1)) 9001 theirs

	sim allow none
	# cfi_cmdset_0001 leaves the devices in status mode, and a read-only card gets no command.
	[ $device != 28f016s5-a0 ] || sim blink
	use_driver series2
	expect_stored $((BLOCK + 1)) theirs
done
