# SPDX-License-Identifier: GPL-2.0
# An unbind first flushes the pending writes of each file system. After a rebind, a new mount finds
# the chip by its name and sees the data, while the old mount still exists.
# vm: --overlay quick.dtsi --append name=spi0.0
# vm: --overlay quick.dtsi --append 'name=used mtdparts=spi0.0:512k(used),-(rest)'
. /tests/lib/common.sh

name=$(parameter name)
noise 1 20000 >data
mkdir new

rebind() {
	unbind_driver
	bind_driver
	MTD=/dev/$(mtd_named "$name")
}

echo "-- FAT"
quietly mkfs.vfat /dev/mtdblock0 400
mount -t vfat /dev/mtdblock0 /mnt
cp data /mnt/file
rebind
mount -t vfat "/dev/mtdblock${MTD#/dev/mtd}" new
expect_same new/file data
umount new /mnt
rebind
expect_equal device "$MTD" /dev/mtd0

echo "-- JFFS2"
format_fs jffs2
mount_fs jffs2
cp data /mnt/file
rebind
mount -t jffs2 "mtd:$name" new
expect_same new/file data
umount new /mnt
rebind

echo "-- UBIFS"
format_fs ubifs
mount_fs ubifs
cp data /mnt/file
rebind
quietly ubiattach -p "$MTD" -d 1
mount -t ubifs ubi1:data new
expect_same new/file data
