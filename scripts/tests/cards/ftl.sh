# SPDX-License-Identifier: GPL-2.0
# The kernel's FTL, formatted by mtd-utils, under FAT.
# vm: --part f62002 --overlay ../lib/boards/card.dtsi --append mtdparts=card-sim:card:512k
. /tests/lib/card.sh

hush
quietly ftl_format -q $MTD
modprobe ftl
quietly mkfs.vfat /dev/ftla
mount -t vfat /dev/ftla /mnt
# More than the partition holds, so that blocks are reclaimed.
erases=$(sim_counter erases)
for seed in 1 2 3 4; do
	noise $seed 100000 >data
	cp data /mnt/file
	sync
done
umount /mnt
expect_at_least erases "$(sim_counter erases)" $((erases + 2))
rmmod ftl
modprobe ftl
mount -t vfat /dev/ftla /mnt
expect_same data /mnt/file
umount /mnt
