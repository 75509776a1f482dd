# SPDX-License-Identifier: GPL-2.0
# guest.sh fill|renew|check old|release-2|new: fills the chips of boards.dtsi, rewrites a part of them in
# format 2, or checks what has been left.
. /tests/lib/common.sh

step=$1 driver=$2
noise 1 800000 >jffs2.data
noise 2 380000 >ubifs.data
noise 3 16384 >raw.data
noise 4 4 >oob.data

# Release 1's driver lacks the smaller parts, and only release 2's has a Rust module "survey".
loaded=old
! modinfo nx25f | grep -F nx25f011a >/dev/null || loaded=new
! grep -q 'nexflash.*6survey' /proc/kallsyms || loaded=release-2
expect_equal driver $loaded "$driver"

# What the driver says of a chip must not depend on which one it is.
describe() {
	for name in size erasesize writesize oobsize oobavail bad_blocks; do
		mtd_attribute $name
	done
	for name in partname sector_map restricted_sectors locked_sectors; do
		chip_attribute $name
	done
	bad_blocks
	mtdctl "$MTD" layout
}

fill() {
	block=$(mtd_attribute erasesize)
	quietly mtdctl "$MTD" markbad 327680
	case $1 in
	jffs2 | ubifs)
		format_fs "$1"
		mount_fs "$1"
		cp "$1.data" /mnt/file
		unmount_fs "$1"
		;;
	*)
		quietly mtdctl "$MTD" pwrite 32768 16384 raw.data
		quietly mtdctl "$MTD" write auto 49152 512 4 raw.data oob.data
		quietly mtdctl "$MTD" lock 32768 "$block"
		;;
	esac
	describe >"/share/$1.description"
}

# Leaves the same contents, with blocks in both formats.
renew() {
	[ "$1" != direct ] || return 0
	describe | expect_same - "/share/$1.description"
	if [ "$1" = packed ]; then
		expect_errno EROFS mtdctl "$MTD" erase 32768 16384
		expect_programs 1 mtdctl "$MTD" erase 344064 16384
	else
		mount_fs "$1"
		expect_same /mnt/file "$1.data"
		for offset in 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19; do
			dd if="$1.data" of=/mnt/file bs=16384 count=1 skip=$offset seek=$offset conv=notrunc,fsync status=none
		done
		unmount_fs "$1"
	fi
	od -An -v -tx1 -w536 "$SIM/array" | cut -c2-9 >heads
	expect_match "stamps" "$(sort -u heads)" 'c9 03 fc'
	expect_match "stamps" "$(sort -u heads)" 'c9 ff ff'
}

check() {
	describe | expect_same - "/share/$1.description"
	expect_output 0,7,33,500,901,2040 chip_attribute restricted_sectors
	expect_output 1 mtdctl "$MTD" isbad 327680
	case $1 in
	jffs2 | ubifs)
		mount_fs "$1"
		expect_same /mnt/file "$1.data"
		cp raw.data /mnt/file
		remount_fs "$1"
		expect_same /mnt/file raw.data
		unmount_fs "$1"
		;;
	*)
		expect_data 32768 raw.data
		quietly mtdctl "$MTD" read auto 49152 512 4 - oob
		expect_same oob oob.data
		expect_output 0-127 chip_attribute locked_sectors
		expect_errno EROFS mtdctl "$MTD" pwrite 32768 512 raw.data
		;;
	esac
	expect_output 0 mtd_attribute ecc_failures
	expect_output 0 mtd_attribute corrected_bits
}

hush
for board in jffs2 ubifs packed direct; do
	use_board $board
	case $step in
	fill) fill $board ;;
	renew) renew $board ;;
	*) check $board ;;
	esac
done
rmmod nx25f
