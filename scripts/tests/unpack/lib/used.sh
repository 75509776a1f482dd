# SPDX-License-Identifier: GPL-2.0
# The guest's part of unpack/used. Leaves chips and images in /share, each with a description of the
# files that a mount shows.
. /tests/lib/common.sh
. /tests/unpack/lib/compare.sh

# use_files SNAPSHOT: does to /mnt what years of use would, and runs SNAPSHOT NAME at some moments.
use_files() {
	mkdir -p /mnt/etc/deep/deeper /mnt/doomed/inner
	seq 9000 >/mnt/log
	noise 1 20000 >/mnt/shrunk
	noise 2 9000 >/mnt/regrown
	noise 3 9000 >/mnt/patched
	noise 4 9000 >/mnt/orphan
	echo old >/mnt/etc/config
	echo linked >/mnt/first-name
	echo gone >/mnt/doomed/inner/file
	ln /mnt/first-name /mnt/etc/second-name
	ln /mnt/first-name /mnt/third-name
	ln -s etc/config /mnt/link
	mkfifo /mnt/pipe
	mknod /mnt/disk b 259 300
	# A file that is deleted while it is open becomes an orphan at the next commit.
	exec 3</mnt/orphan
	rm /mnt/orphan
	sync
	"$1" synced

	# From here on there is no commit, so UBIFS has all of this in its journal alone.
	truncate -s 5000 /mnt/shrunk
	truncate -s 100 /mnt/regrown
	truncate -s 13000 /mnt/regrown
	echo patch | dd of=/mnt/patched bs=1 seek=4094 conv=notrunc status=none
	echo far | dd of=/mnt/sparse bs=4 seek=75000 status=none
	echo new >/mnt/etc/draft
	mv /mnt/etc/draft /mnt/etc/config
	mv /mnt/etc/deep /mnt/moved
	rm -r /mnt/doomed /mnt/first-name
	seq 5 >/mnt/log
	chmod 0640 /mnt/log
	chmod 1750 /mnt/moved
	touch -d '2001-02-03 04:05:06' /mnt/log /mnt/moved/deeper
	touch -h -d '2002-03-04 05:06:07' /mnt/link
	sync /mnt/shrunk /mnt/regrown /mnt/patched /mnt/sparse /mnt/etc/config /mnt/log /mnt/moved
	"$1" fsynced
	noise 5 30000 >>/mnt/patched
	rm /mnt/shrunk
	"$1" unsynced
	exec 3<&-
}

save_chip() {
	cat "$SIM/array" >"/share/$type-$1.chip"
}

# save_image NAME DEVICE: describes /mnt, and copies DEVICE once it is unmounted.
save_image() {
	mount -o remount,ro /mnt
	sync
	echo 2 >/proc/sys/vm/drop_caches
	describe /mnt >"/share/$1.img.files"
	umount /mnt
	cat "$2" >"/share/$1.img"
}

hush
for type in jffs2 ubifs; do
	format_fs $type
	mount_fs $type
	use_files save_chip
	unmount_fs $type
	describe_chips $type /share/$type-*.chip
done

# On NOR flash, JFFS2 has clean markers among the data, and marks obsolete nodes in place.
modprobe mtdram total_size=1024 erase_size=64
ram=$(mtd_named 'mtdram test device')
quietly flash_erase -q -j "/dev/$ram" 0 0
mount -t jffs2 "$ram" /mnt
use_files :
save_image nor-jffs2 "/dev/$ram"

quietly mkfs.vfat "/dev/mtdblock${ram#mtd}"
use_fat() {
	mount -t vfat -o utf8 "$1" /mnt
	mkdir -p '/mnt/A Folder/inner'
	for seed in 1 2 3 4; do
		noise $seed 70000 >/mnt/rewritten
		noise $seed 3000 >>'/mnt/A Folder/inner/grown in pieces.bin'
		sync
	done
	echo short >/mnt/SHORT.TXT
	echo long >/mnt/größer
	echo deleted >/mnt/deleted
	rm /mnt/deleted
	chmod a-w /mnt/SHORT.TXT
	touch -d '2001-02-03 04:05:06' /mnt/rewritten
	umount /mnt
	mount -t vfat -o utf8 "$1" /mnt
}
use_fat "/dev/mtdblock${ram#mtd}"
save_image fat "/dev/$ram"

quietly flash_erase -q "/dev/$ram" 0 0
quietly ftl_format -q "/dev/$ram"
modprobe ftl
quietly mkfs.vfat /dev/ftla
use_fat /dev/ftla
save_image ftl "/dev/$ram"
