# SPDX-License-Identifier: GPL-2.0
# What each part looks like in the log, in sysfs, to MTD, and as a dump to nexflash.
# vm: --dtsi parts.dtsi --tools
. /tests/lib/common.sh

while read -r address name size; do
	use_board "all@$address"
	expect_log "$CHIP: $name, 16 MHz 5 V grade, $(restricted_sectors | wc -l) restricted sectors"
	expect_log "$CHIP: packed map: .* 4000 kHz, resets of 40 us"
	expect_output "$PART" chip_attribute partname
	expect_output "$size" mtd_attribute size
	expect_output "$(restricted_sectors | commas)" chip_attribute restricted_sectors
	expect_equal flash_otp_dump "$(flash_otp_dump -f "$MTD" | sed -n 's/^0x.*://p' | tr -d ' \n')" \
		"$(hex <"$SIM/dis")"
	expect_errno EOPNOTSUPP mtdctl "$MTD" lock 0 "$size"

	# The last good page has the highest address.
	last=$((size - $(mtd_attribute bad_blocks) * BLOCK - PAGE))
	noise "0x$address" $PAGE >data
	expect_programs "$PAGE_SECTORS" mtdctl "$MTD" pwrite $last $PAGE data
	expect_data $last data
	expect_output "$PAGE_SECTORS" sim_counter programs
	cat "$SIM/array" >dump
	# A dump of small sectors has no DIS to name its part.
	if [ "$COPIES" = 0 ]; then set -- --part "$PART"; else set --; fi
	expect_match info "$(nexflash info dump "$@" 2>&1)" "^$name: $SECTORS sectors"
	quietly nexflash extract dump -o image "$@"
	slice image $last $PAGE | expect_same - data
done <<END
0 NX26F080  1048576
1 NX26F080A 1048576
2 NX26F160  2097152
4 NX26F011A 131072
8 NX26F021A 262144
f NX26F041A 524288
END
expect_no_log 'the node names|damaged'
