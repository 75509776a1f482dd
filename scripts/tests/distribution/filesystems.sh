# SPDX-License-Identifier: GPL-2.0
# With MTD and BCH as modules, the driver loads by itself and keeps files.
# vm: --kernel distribution --restricted 3,40 --dts '&sim { instant-wire; };'
. /tests/lib/common.sh

expect_no_match "file systems" "$(cat /proc/filesystems)" debugfs
for module in mtd bch flash_abstractions nx25f nx25f_sim; do
	expect_match modules "$(cat /proc/modules)" "^$module "
done
expect_output 3,40 chip_attribute restricted_sectors

modprobe ubi
noise 1 20000 >data
for type in jffs2 ubifs; do
	format_fs $type
	mount_fs $type
	cp data /mnt
	unmount_fs $type
	rmmod nx25f
	modprobe nx25f
	mount_fs $type
	expect_same /mnt/data data
	unmount_fs $type
done
