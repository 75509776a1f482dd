# SPDX-License-Identifier: GPL-2.0
# What each part looks like in the log, in sysfs and to MTD.
# vm: --dtsi parts.dtsi
. /tests/lib/common.sh

geometry() {
	for name in type size erasesize writesize oobsize oobavail ecc_strength; do
		printf '%s ' "$(mtd_attribute $name)"
	done
}

while read -r board name size block; do
	use_board "$board"
	expect_log "$CHIP: $name, 16 MHz 5 V grade, 32 restricted sectors"
	expect_output "nand $size $block 512 16 1 8 " geometry
	expect_output "$PART" chip_attribute partname
	expect_output packed chip_attribute sector_map
	expect_output "$(restricted_sectors | commas)" chip_attribute restricted_sectors
	expect_match flash_otp_info "$(flash_otp_info -f "$MTD")" 'size = 264 bytes +\[locked\]'
	expect_equal flash_otp_dump "$(flash_otp_dump -f "$MTD" | sed -n 's/^0x.*://p' | tr -d ' \n')" \
		"$(hex <"$SIM/dis")"
	driver_array | expect_same - "$SIM/array"

	expect_output unknown chip_attribute locked_sectors
	for call in lock unlock islocked; do
		expect_errno EOPNOTSUPP mtdctl "$MTD" $call 0 "$size"
	done
	expect_working
done <<END
small  NX25F011A 131072 8192
medium NX25F021A 262144 8192
large  NX25F041A 524288 16384
END
expect_no_log 'the node names'
