# SPDX-License-Identifier: GPL-2.0
# FAT on mtdblock, where a sector costs one program cycle and no erase.
# vm: --overlay ../lib/boards/long.dtsi
. /tests/lib/common.sh

noise 1 1536 >sectors
expect_programs 3 dd if=sectors of=/dev/mtdblock0 bs=$PAGE seek=700 conv=fsync status=none
noise 2 $PAGE >sector
expect_programs 1 dd if=sector of=/dev/mtdblock0 bs=$PAGE seek=701 conv=fsync status=none

quietly mkfs.vfat /dev/mtdblock0 976
mount -t vfat /dev/mtdblock0 /mnt
expect_failure 'No space left' dd if=/dev/urandom of=/mnt/file bs=4096
echo "FAT holds $(($(wc -c </mnt/file) / 1024)) KiB"
expect_at_least "FAT, in bytes" "$(wc -c </mnt/file)" $((950 * 1024))
cp /mnt/file file
umount /mnt
power_cycle
quietly fsck.vfat -n /dev/mtdblock0
mount -t vfat /dev/mtdblock0 /mnt
expect_same /mnt/file file
