# SPDX-License-Identifier: GPL-2.0
# An erase is one cycle, with or without the property once a block is in format 2.
# vm: --overlay boards.dtsi
. /tests/lib/common.sh

noise 1 $BLOCK >data
blank $BLOCK >erased
use_board plain
expect_output 1 chip_attribute sector_format
use_board spi-sim
expect_output 2 chip_attribute sector_format

echo "-- a block stays in format 1 until it is erased"
quietly mtdctl "$MTD" pwrite 0 $BLOCK data
expect_equal "head" "$(sim_sector 0 | head -c 3 | hex)" c9ffff
expect_programs 1 mtdctl "$MTD" erase 0 $BLOCK
expect_equal "head" "$(sim_sector 0 | head -c 3 | hex)" c903fc
expect_data 0 erased

echo "-- the erased data is still in a raw dump, and nowhere else"
slice data $PAGE $PAGE >page
sim_sector 1 | tail -c $PAGE | expect_same - page
quietly mtdctl "$MTD" read raw 0 $BLOCK 0 got
expect_same got erased

echo "-- page 0 has moved on by a sector, and MTD sees the OOB bytes of format 1"
expect_programs 32 mtdctl "$MTD" pwrite 0 $BLOCK data
head -c $PAGE data >page
sim_sector 1 | tail -c $PAGE | expect_same - page
quietly mtdctl "$MTD" pwrite $BLOCK $PAGE page
quietly mtdctl "$MTD" read raw 0 $PAGE $OOB - oob
sim_sector "$(packed_sector 32)" | head -c $OOB | expect_same - oob

echo "-- without the property"
cat "$SIM/array" >chip
use_board plain
unbind_driver
cat chip >"$SIM/array"
bind_driver
expect_data 0 data
expect_programs 1 mtdctl "$MTD" erase 0 $BLOCK
expect_data 0 erased
expect_programs 1 mtdctl "$MTD" erase $BLOCK $BLOCK
expect_equal "head in format 1" "$(sim_sector "$(packed_sector 32)" | head -c 3 | hex)" c9ffff

echo "-- the wipe of format.rst"
dd if=/dev/zero of="$MTD" bs=$BLOCK count=1 status=none
quietly flash_erase -q "$MTD" 0 1
for page in $(seq 0 31); do
	expect_match "sector" "$(sim_sector "$(packed_sector "$page")" | tail -c $PAGE | hex)" '^(0+|f+)$'
done
