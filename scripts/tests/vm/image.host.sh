# SPDX-License-Identifier: GPL-2.0
# An image keeps the array, the marks, the locks and the DIS, in the documented format.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

"$VM" --restricted 7,900 --image chip -- 'set -e; noise 1 1000 >data; flashcp data /dev/mtd0
	mtdctl /dev/mtd0 markbad 16384; flash_lock /dev/mtd0 0 1'
expect_output 1098276 stat -c %s chip
expect_equal trailer "$(od -An -tx1 -j 1097728 -N 13 chip | tr -d ' ')" 4e5832354653494d000100e7c9

"$VM" --image chip -- 'set -e; . /tests/lib/common.sh; noise 1 1000 >data
	expect_data 0 data
	expect_output 1,63 bad_blocks
	expect_output 7,900 chip_attribute restricted_sectors
	expect_output 0-127 chip_attribute locked_sectors
	expect_output 0 sim_counter config_writes'
