# SPDX-License-Identifier: GPL-2.0
# The largest incompressible file on each part with 32 restricted sectors, through a power cycle.
# UBIFS needs blocks of 16 KiB, which only the largest has.
# vm: --dtsi parts.dtsi
. /tests/lib/common.sh

attach() {
	if [ "$fs" = fat ]; then mount -t vfat "$disk" /mnt; else mount_fs "$fs"; fi
}

hush
noise 1 524288 >data
while read -r board fs least; do
	use_board "$board"
	disk=/dev/mtdblock${MTD#/dev/mtd}
	if [ "$fs" = fat ]; then
		quietly mkfs.vfat "$disk" $((LAST_BLOCK * BLOCK / 1024))
	else
		format_fs "$fs"
	fi
	attach
	expect_failure 'No space left' dd if=data of=/mnt/file bs=4096
	size=$(wc -c </mnt/file)
	echo "$PART: $fs holds $((size / 1024)) KiB"
	expect_at_least "$fs, in KiB" $((size / 1024)) "$least"
	unmount_fs "$fs"
	power_cycle
	attach
	head -c "$size" data | expect_same - /mnt/file
	unmount_fs "$fs"
	expect_output "$LAST_BLOCK" bad_blocks
done <<END
large  jffs2 430
large  fat   470
medium jffs2 200
medium fat   220
small  jffs2 88
small  fat   96
large  ubifs 76
END
