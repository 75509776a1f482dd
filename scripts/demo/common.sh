# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# The start of both boots' scripts.

set -e -o pipefail
mkdir /mnt/ubifs /mnt/jffs2

heading() {
	printf '\n== %s\n' "$*"
}

# Prints a command as if it had been typed, and runs it.
show() {
	echo "# $*"
	"$@"
}

mount_both() {
	show mount -t ubifs ubi0:data /mnt/ubifs
	show mount -t jffs2 mtd1 /mnt/jffs2
}

unmount_both() {
	show umount /mnt/ubifs /mnt/jffs2
	heading "Program cycles in this boot, and the Ready/Busy interrupts that ended them"
	show grep -E '^(programs|interrupts|timeouts):' /sys/kernel/debug/nx25f/spi0.0/counters
	show grep -E 'nx25f|spi0' /proc/interrupts
}
