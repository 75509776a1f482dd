# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# Helpers for a file system on $MTD, which they mount at /mnt. TYPE is ubifs or jffs2.

# format_fs TYPE
format_fs() {
	case $1 in
	ubifs)
		quietly ubiformat -y -q "$MTD"
		quietly ubiattach -p "$MTD"
		quietly ubimkvol /dev/ubi0 -N data -m
		quietly ubidetach -p "$MTD"
		;;
	jffs2) quietly flash_erase -q -j "$MTD" 0 0 ;;
	*) fail "unknown file system $1" ;;
	esac
}

# mount_fs TYPE
mount_fs() {
	mkdir -p /mnt
	case $1 in
	ubifs)
		quietly ubiattach -p "$MTD"
		quietly mount -t ubifs ubi0:data /mnt
		;;
	jffs2) quietly mount -t jffs2 "${MTD##*/}" /mnt ;;
	*) fail "unknown file system $1" ;;
	esac
}

# unmount_fs TYPE
unmount_fs() {
	quietly umount /mnt
	[ "$1" != ubifs ] || quietly ubidetach -p "$MTD"
}

# remount_fs TYPE: drops the page cache, so that later reads really come from the chip.
remount_fs() {
	unmount_fs "$1"
	mount_fs "$1"
}
