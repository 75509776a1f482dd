# SPDX-License-Identifier: GPL-2.0
# Images that were built from mtdinfo's numbers can be flashed, mounted and added to.
# vm: --overlay ../lib/boards/long.dtsi
. /tests/lib/common.sh

number() {
	mtdinfo -u $MTD | sed -n "s|^$1: *\([0-9]*\) bytes.*|\1|p"
}

check() {
	mount_fs "$1"
	expect_same /mnt/old root/old
	noise 2 30000 >/mnt/new
	remount_fs "$1"
	expect_same /mnt/old root/old
	noise 2 30000 | expect_same - /mnt/new
	unmount_fs "$1"
	expect_output "0 0" echo "$(mtd_attribute ecc_failures)" "$(mtd_attribute corrected_bits)"
}

block=$(number 'Eraseblock size') page=$(number 'Minimum input/output unit size')
mkdir root
noise 1 40000 >root/old

quietly mkfs.jffs2 -n -e "$block" -r root -o jffs2.img
format_fs jffs2
quietly nandwrite -p $MTD jffs2.img
check jffs2

quietly mkfs.ubifs -m "$page" -e "$(number 'Default UBI LEB size')" -c 57 -x lzo -r root -o ubifs.img
printf '%s\n' '[data]' mode=ubi image=ubifs.img vol_id=0 vol_name=data vol_flags=autoresize >ubi.ini
quietly ubinize -m "$page" -p "$block" -o ubi.img ubi.ini
quietly ubiformat -y -f ubi.img $MTD
check ubifs
