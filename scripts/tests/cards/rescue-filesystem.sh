# SPDX-License-Identifier: GPL-2.0
# A used JFFS2 is read from a protected card whose CIS has been wiped, or understates the size.
# Most blocks of such a card are alike: they hold only a clean marker.
# vm: --part f62004-08 --overlay ../lib/boards/card.dtsi --dts '&sim { erase-time-us = <20000>; };'
. /tests/lib/card.sh

hush
format_fs jffs2
mount_fs jffs2
for seed in 1 2 3; do
	noise $seed 9000 >data
	cp data /mnt/file
	cp data /mnt/deleted
	rm /mnt/deleted
done
umount /mnt
sim wp on
cycles=$(sim_counter write_cycles)

for cis in 01035206 0000000000000000 ff; do
	unbind_driver
	put_attributes $cis
	bind_driver
	expect_output $((2 * PAIR)) mtd_attribute size
	expect_output 8 chip_attribute bus_width
	mount -t jffs2 -o ro mtd0 /mnt
	expect_same data /mnt/file
	umount /mnt
done
expect_output "$cycles" sim_counter write_cycles
