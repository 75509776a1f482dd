# SPDX-License-Identifier: GPL-2.0
# A chip that goes away under a file system, or a bus that is noisy, costs no block.
# vm: --dts '&sim { instant-wire; };' --append fs=ubifs
# vm: --dts '&sim { instant-wire; };' --append fs=jffs2
# vm: --part nx25f041a --restricted 2047 --dts '&sim { instant-wire; };' --append fs=jffs2
. /tests/lib/common.sh

fs=$(parameter fs)
hush
format_fs "$fs"
mount_fs "$fs"
sim noise so count=0 every=41
sim drop count=0 every=97
sim fail count=0 every=131
sim dip count=0 every=173
for round in 1 2 3 4; do
	noise $round 100000 >/mnt/file
	sync
done
remount_fs "$fs"
noise 4 100000 | expect_same - /mnt/file
unmount_fs "$fs"
sim clear
expect_at_least faults "$(sim_counter faults)" 100
expect_output 0 mtd_attribute corrected_bits

if [ "$fs" = jffs2 ]; then
	echo "-- a cleanmarker fails twice, upon which JFFS2 marks its block bad"
	erase_all
	sim fail op=0x82 count=8
	mount_fs jffs2
	sleep 20
	unmount_fs jffs2
	sim clear
	expect_log 'cannot write: the SPI or GPIO controller failed'
	expect_log 'cannot mark a block bad'
fi
power_cycle
expect_output "$LAST_BLOCK" bad_blocks
