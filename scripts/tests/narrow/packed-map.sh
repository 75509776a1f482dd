# SPDX-License-Identifier: GPL-2.0
# Page N is the usable sectors 2N and 2N + 1, and only the last block is bad.
# vm: --part nx25f011a --overlay ../lib/boards/narrow-long.dtsi
# vm: --part nx25f011a --restricted 3 --dts '&sim { instant-wire; };'
. /tests/lib/common.sh

expect_output 15 bad_blocks
noise 1 $((120 * 1024)) >data
expect_programs 480 nandwrite -q $MTD data
expect_output "$(packed_sectors | head -n 480)" cut -d ' ' -f 1 "$SIM/programs"
for page in 0 1 4 14 239; do
	slice data $((page * PAGE)) $PAGE >page
	for index in 0 1; do
		sim_sector "$(packed_sector $page $index)" | tail -c 256
	done | expect_same - page
done
power_cycle
expect_data 0 data
