# SPDX-License-Identifier: GPL-2.0
# Data and OOB bytes are independent, in each mode, although a write replaces the whole sector.
. /tests/lib/common.sh

noise 1 $PAGE >data
noise 2 8 >free
noise 3 $OOB >oob

# expect_page NUMBER DATA FREE
expect_page() {
	expect_output "length=512 ooblength=8 corrected=0 failed=0 max=0" \
		mtdctl $MTD read auto $(($1 * PAGE)) $PAGE 8 got-data got-free
	expect_same got-data "$2"
	expect_same got-free "$3"
}

echo "-- OOB and then data; data and then OOB"
expect_programs 1 mtdctl $MTD write auto 0 0 8 - free
expect_programs 1 mtdctl $MTD pwrite 0 $PAGE data
expect_page 0 data free
expect_programs 1 mtdctl $MTD pwrite $PAGE $PAGE data
expect_programs 1 mtdctl $MTD write auto $PAGE 0 8 - free
expect_page 1 data free

echo "-- place mode leaves the driver's bytes to the driver"
quietly mtdctl $MTD write place $((2 * PAGE)) $PAGE $OOB data oob
slice oob 3 8 >placed
expect_page 2 data placed
expect_equal "tag and flag" "$(sim_sector 2 | head -c 3 | hex)" c9ffff
quietly mtdctl $MTD writeoob place $((2 * PAGE + 5)) 2 free
{ slice placed 0 2 && slice free 0 2 && slice placed 4 4; } >patched
expect_page 2 data patched

echo "-- raw mode writes all but the tag"
quietly mtdctl $MTD write raw $((3 * PAGE)) $PAGE $OOB data oob
{ unhex c9 && tail -c 23 oob && cat data; } >raw
sim_sector 3 | expect_same - raw
quietly mtdctl $MTD read raw $((3 * PAGE)) $PAGE $OOB got-data got-oob
cat got-oob got-data | expect_same - raw

echo "-- a raw write of data alone keeps the old ECC"
sim_sector 0 | head -c $OOB >old-oob
noise 4 $PAGE >other
quietly mtdctl $MTD write raw 0 $PAGE 0 other
cat old-oob other >raw
sim_sector 0 | expect_same - raw

echo "-- several pages"
noise 5 24 >three
expect_programs 3 mtdctl $MTD write auto $((8 * PAGE)) 0 24 - three
quietly mtdctl $MTD read auto $((8 * PAGE)) 0 24 - got-free
expect_same got-free three
