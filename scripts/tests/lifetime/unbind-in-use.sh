# SPDX-License-Identifier: GPL-2.0
# The chip or its controller is unbound while each kind of user holds the device. The users get
# errors, no SPI message is sent afterwards, and the data is intact after a rebind.
# vm: --overlay quick.dtsi --append unbind=chip,controller
# vm: --overlay quick.dtsi --append 'unbind=chip,controller mtdparts=spi0.0:512k(used),-(rest)'
# vm: --overlay quick.dtsi --debug --cpus 2 --timeout 1500 --append unbind=chip
. /tests/lib/common.sh

controller=/sys/bus/platform/drivers/nx25f_sim
hush

noise 1 20000 >data

unbind_target() {
	if [ "$1" = chip ]; then
		unbind_driver
		messages=$(sim_counter messages)
	else
		echo "$BOARD" >$controller/unbind
	fi
}

rebind_target() {
	if [ "$1" = chip ]; then
		expect_output "$messages" sim_counter messages
	fi
	# The last user of a device that UBI held leaves its removal to a work queue.
	await "mtd0 to go" test ! -e /sys/class/mtd/mtd0
	if [ "$1" = chip ]; then bind_driver; else echo "$BOARD" >$controller/bind; fi
}

for what in $(parameter unbind | tr , ' '); do
	for device in $MTD /dev/mtdblock0; do
		echo "-- $what under $device"
		quietly mtdctl $MTD pwrite 0 20000 data
		exec 3<>"$device"
		unbind_target "$what"
		# A block device that has been marked dead has a size of zero, so a read returns nothing.
		expect_output '' sh -c 'head -c 512 <&3 2>/dev/null || true'
		expect_failure 'No such device|Input/output|No space' sh -c 'dd if=data conv=fsync >&3'
		exec 3<&-
		rebind_target "$what"
		expect_data 0 data
	done

	for fs in jffs2 ubifs; do
		echo "-- $what under $fs"
		format_fs $fs
		mount_fs $fs
		cp data /mnt/file
		remount_fs $fs
		: >/mnt/other
		sync
		unbind_target "$what"
		expect_failure 'No such device|Input/output' cat /mnt/file
		# After any failed write JFFS2 calls iget under a spinlock, which this kernel reports.
		if [ $fs != jffs2 ] || ! is_debug_kernel; then
			expect_failure 'No such device|Input/output|Read-only' dd if=data of=/mnt/other conv=fsync
		fi
		umount /mnt
		[ $fs != ubifs ] || ubidetach -d 0
		rebind_target "$what"
		mount_fs $fs
		expect_same /mnt/file data
		unmount_fs $fs
	done
done
rmmod nx25f nx25f_sim flash_abstractions
! is_debug_kernel || expect_no_leaks
