# SPDX-License-Identifier: GPL-2.0
# A file of any length can be copied in, and a write across a bad block fails loudly.
. /tests/lib/common.sh

noise 1 1000 >file
quietly flashcp file $MTD
expect_data 0 file
noise 2 1000 >file
quietly dd if=file of=$MTD bs=300
expect_data 0 file

quietly mtdctl $MTD markbad 16384
cat "$SIM/array" >before
noise 3 40000 >file
expect_failure 'Input/output error' dd if=file of=$MTD bs=40000
expect_failure 'Input/output error' flashcp file $MTD
expect_log 'sector 32 is in a bad block'
slice before $((32 * SECTOR)) $((32 * SECTOR)) >bad-block
slice "$SIM/array" $((32 * SECTOR)) $((32 * SECTOR)) | expect_same - bad-block
power_cycle
expect_output 1,63 bad_blocks
