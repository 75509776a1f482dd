# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# The first boot: format a new chip and put files on it.

heading "What the driver has found"
dmesg | grep 'nx25f spi0.0'
grep '' /sys/bus/spi/devices/spi0.0/nx25f/* | sed 's|.*/||; s/:/: /' | fold -w 100
show cat /proc/mtd

heading "UBIFS on the first partition, JFFS2 on the second"
show ubiformat -y -q /dev/mtd0
show ubiattach -p /dev/mtd0
show ubimkvol /dev/ubi0 -N data -m
show flash_erase -q -j /dev/mtd1 0 0
mount_both

heading "A text and 100 KiB of random bytes on each"
for fs in ubifs jffs2; do
	echo "Written to $fs before the power went off." >/mnt/$fs/hello.txt
	head -c 102400 /dev/urandom >/mnt/$fs/random.bin
done
sha256sum /mnt/*/* | tee /share/sums
unmount_both
