# SPDX-License-Identifier: GPL-2.0
# samsung,unlock-at-probe unlocks the writable partitions, so JFFS2 works without flash_unlock.
# vm: --part samsung-nor --dts '&flash { samsung,unlock-at-probe; };' --append mtdparts=nor-sim:flash:64k(boot)ro,384k@8000k(data)
. /tests/lib/samsung.sh

hush
MTD=/dev/mtd1
expect_unlocked 132-151
noise 1 20000 >data
format_fs jffs2
mount_fs jffs2
cp data /mnt/file
umount /mnt
power_cycle
mount_fs jffs2
expect_same data /mnt/file
umount /mnt
