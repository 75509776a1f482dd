# SPDX-License-Identifier: GPL-2.0
# Block N is sector N, and the bad ones are the DIS list and the two copies.
# vm: --dtsi direct-map.dtsi
. /tests/lib/common.sh

noise 1 512 >page
for board in none one random clustered; do
	use_board $board
	expect_output "$(unusable_sectors | commas)" bad_blocks
	expect_programs 1 mtdctl "$MTD" pwrite $((777 * PAGE)) $PAGE page
	sim_sector 777 | tail -c $PAGE | expect_same - page
	for sector in $(unusable_sectors | sed -n '1p; $p'); do
		expect_errno EIO mtdctl "$MTD" pwrite $((sector * PAGE)) $PAGE page
		expect_errno EIO mtdctl "$MTD" erase $((sector * PAGE)) $PAGE
	done
done
