# SPDX-License-Identifier: GPL-2.0
# In the direct map the mark has to go into the worn sector itself.
# vm: --layout direct --restricted 5
. /tests/lib/common.sh

sim wear 9 0
noise 1 $PAGE >page
expect_errno EIO mtdctl $MTD pwrite $((9 * PAGE)) $PAGE page
quietly mtdctl $MTD markbad $((9 * PAGE))
power_cycle
expect_output 5,9,2046,2047 bad_blocks
expect_output 4 mtd_attribute bad_blocks
