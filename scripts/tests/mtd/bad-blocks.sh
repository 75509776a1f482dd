# SPDX-License-Identifier: GPL-2.0
# A mark lasts, through erases, flips and the death of its first sectors.
# vm: --overlay ../lib/boards/long.dtsi
. /tests/lib/common.sh

noise 1 16384 >data
quietly mtdctl $MTD pwrite 16384 16384 data
expect_programs 1 mtdctl $MTD markbad 16384
expect_programs 0 mtdctl $MTD markbad 16384
expect_programs 0 mtdctl $MTD markbad $((62 * 16384))
expect_data 16384 data

echo "-- dead sectors cannot hold the mark"
for page in 96 97 98; do
	for bit in 8 9 10 11 12 13; do
		sim stick "$(packed_sector $page)" $bit 1
	done
done
quietly mtdctl $MTD markbad $((3 * 16384))
expect_output 5 mtd_attribute bad_blocks
power_cycle
quietly flash_erase -q $MTD 0 0
power_cycle
expect_output 1,3,61,62,63 bad_blocks
expect_output 5 mtd_attribute bad_blocks

echo "-- a mark that cannot be stored is no success"
for page in 160 161 162 163; do
	for bit in 8 9 10 11 12 13; do
		sim stick "$(packed_sector $page)" $bit 1
	done
done
expect_errno EIO mtdctl $MTD markbad $((5 * 16384))

echo "-- each bit of the mark, flipped in a good block and in a bad one"
good=$(packed_sector 0) bad=$(packed_sector 32)
for bit in $(seq 8 87); do
	echo "flip $good $bit" >"$SIM/control"
	echo "flip $bad $bit" >"$SIM/control"
	power_cycle
	expect_output 1,3,61,62,63 bad_blocks
	echo "flip $good $bit" >"$SIM/control"
	echo "flip $bad $bit" >"$SIM/control"
done
