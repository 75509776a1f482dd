# SPDX-License-Identifier: GPL-2.0
# A NOR driver with only read, write and erase, as user space sees it.
# vm: --dtsi nor.dtsi --module ram-nor
. /tests/lib/common.sh

expect_equal devices "$(awk -F'"' 'NR > 1 { print $2 }' /proc/mtd | sort | commas)" bits,rom,units
expect_log 'unit-beyond-buffer: cannot register the MTD device: write_size <= write_buffer_size'
for pair in rom:0x800 units:0x400 bits:0xc00; do
	MTD=/dev/$(mtd_named "${pair%:*}")
	expect_output "${pair#*:}" mtd_attribute flags
done
info=$(mtdinfo "$MTD")
for line in 'Type: +nor' 'Eraseblock size: +16384' 'Amount of eraseblocks: +32 ' \
	'output unit size: +1 byte' 'Bad blocks are allowed: +false'; do
	expect_match mtdinfo "$info" "$line"
done
expect_output 0 mtd_attribute oobsize

echo "-- data"
noise 1 50001 >data
quietly flashcp data "$MTD"
head -c 50001 "$MTD" | expect_same - data
for value in f3 3f; do
	unhex $value >byte
	quietly mtdctl "$MTD" pwrite 100001 1 byte
done
expect_equal "a byte written twice" "$(slice "$MTD" 100000 3 | hex)" ff33ff
expect_errno EINVAL mtdctl "$MTD" erase 1 16384
expect_errno EINVAL mtdctl "$MTD" erase 0 16383
expect_errno EINVAL mtdctl "$MTD" erase 524288 16384
head -c 50001 "$MTD" | expect_same - data

echo "-- mtdblock"
noise 2 512 >sector
quietly dd if=sector of="/dev/mtdblock${MTD#/dev/mtd}" bs=512 seek=1 conv=fsync
dd if=sector of=data bs=512 seek=1 conv=notrunc status=none
head -c 50001 "$MTD" | expect_same - data

echo "-- what the driver leaves out"
for command in 'lock 0 16384' 'unlock 0 16384' 'islocked 0 16384' 'markbad 0' 'layout' \
	'writeoob place 0 1' 'read place 0 1 0' 'write place 0 1 0'; do
	# shellcheck disable=SC2086
	expect_errno EOPNOTSUPP mtdctl "$MTD" $command
done
# The MTD core refuses this itself, as beyond the end of the OOB bytes.
expect_errno EINVAL mtdctl "$MTD" readoob place 0 1
expect_output 0 mtdctl "$MTD" isbad 0
expect_failure 'not supported' flash_otp_info -f "$MTD"
expect_no_match "NVMEM devices" "$(ls /sys/bus/nvmem/devices)" otp

for name in bits units; do
	MTD=/dev/$(mtd_named $name)
	for fs in jffs2 ubifs; do
		echo "-- $fs on $name"
		mark_log
		erase_all
		[ $fs = jffs2 ] || format_fs $fs
		mount_fs $fs
		# More than the device holds, so that blocks are collected and erased.
		for seed in $(seq 16); do
			noise "$seed" 50001 >data
			cp data /mnt/file
			sync
		done
		remount_fs $fs
		expect_same /mnt/file data
		unmount_fs $fs
		expect_no_log 'rror|CRC|jffs2: warning'
	done
done
expect_log 'max. I/O unit sizes: 16 bytes/64 bytes'
