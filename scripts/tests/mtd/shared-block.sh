# SPDX-License-Identifier: GPL-2.0
# A block that lies in two partitions cannot be marked bad through either.
# vm: --append 'mtdparts=spi0.0:8k(boot)ro,32k(data),-(rest)'
. /tests/lib/common.sh

expect_errno EINVAL mtdctl /dev/mtd1 markbad 0
expect_errno EINVAL mtdctl /dev/mtd1 markbad 32767
expect_errno EINVAL mtdctl /dev/mtd2 markbad 0
expect_log 'block 0 reaches out of a partition'
expect_output 0 sim_counter programs
expect_output 0 mtdctl /dev/mtd0 isbad 0

quietly mtdctl /dev/mtd1 markbad 8192
expect_output '32 1' cat "$SIM/programs"
