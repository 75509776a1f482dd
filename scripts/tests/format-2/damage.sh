# SPDX-License-Identifier: GPL-2.0
# Flips, worn sectors and marks in a block of format 2.
# vm: --overlay boards.dtsi
. /tests/lib/common.sh

noise 1 $BLOCK >data
blank $BLOCK >erased
quietly mtdctl $MTD erase 0 $((3 * BLOCK))
quietly mtdctl $MTD pwrite 0 $BLOCK data

echo "-- eight flips are corrected, in the stamp too, and nine are reported"
sim flip 1 8 9 10 11 16 17 18 19
sim scatter 2 9
power_cycle
expect_failure 'corrected=8 failed=1' mtdctl $MTD read place 0 $BLOCK 0 got
slice got 0 $PAGE >page
head -c $PAGE data | expect_same - page

echo "-- the first erase rewrites any flawed sector, and later ones those that lose their stamp"
expect_programs 2 mtdctl $MTD erase 0 $BLOCK
noise 2 $SECTOR >garbage
sim_put_sector 9 garbage
expect_programs 2 mtdctl $MTD erase 0 $BLOCK
expect_data 0 erased

echo "-- after a write has found a worn sector, the erase fails too"
sim wear "$(packed_sector 40)" 0
expect_errno EIO mtdctl $MTD pwrite $BLOCK $BLOCK data
expect_errno EIO mtdctl $MTD erase $BLOCK $BLOCK

echo "-- a mark keeps the pages, and can be removed"
quietly mtdctl $MTD pwrite $((2 * BLOCK)) $BLOCK data
quietly mtdctl $MTD markbad $((2 * BLOCK))
power_cycle
expect_output 2,63 bad_blocks
expect_data $((2 * BLOCK)) data
echo 1 >/sys/kernel/debug/mtd/expert_analysis_mode
expect_one_warning 'Bad block checks' quietly flash_erase -q -N $MTD $((2 * BLOCK)) 1
power_cycle
expect_output 63 bad_blocks
expect_data $((2 * BLOCK)) erased

echo "-- a raw write cannot forge a stamp"
quietly mtdctl $MTD pwrite 0 $PAGE page
{ unhex c9 0000 && blank 21; } >oob
quietly mtdctl $MTD write raw $PAGE 0 $OOB /dev/null oob
power_cycle
expect_data 0 page
