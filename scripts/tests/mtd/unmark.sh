# SPDX-License-Identifier: GPL-2.0
# In the MTD core's expert mode an erase removes a mark. Restricted sectors stay bad.
# vm: --restricted 5,700
# vm: --restricted 5,700 --layout direct
. /tests/lib/common.sh

block=$(mtd_attribute erasesize)
factory=$(bad_blocks)
count=$(mtd_attribute bad_blocks)
expert=/sys/kernel/debug/mtd/expert_analysis_mode

quietly mtdctl "$MTD" markbad "$block"
expect_errno EIO mtdctl "$MTD" erase "$block" "$block"
echo 1 >$expert
expect_one_warning 'Bad block checks' quietly flash_erase -q -N "$MTD" "$block" 1
expect_output "$factory" bad_blocks
expect_output "$count" mtd_attribute bad_blocks
power_cycle
expect_output "$factory" bad_blocks
expect_programs 0 expect_errno EIO mtdctl "$MTD" erase $((1048576 - block)) "$block"

[ "$block" != "$PAGE" ] || exit 0
echo "-- a block that is worn keeps its mark"
quietly mtdctl "$MTD" pwrite "$block" "$block" /dev/zero
sim wear 50 0
quietly mtdctl "$MTD" markbad "$block"
expect_errno EIO mtdctl "$MTD" erase "$block" "$block"
power_cycle
expect_output 1 mtdctl "$MTD" isbad "$block"
