# SPDX-License-Identifier: GPL-2.0
# A thread changes the buffer of an O_DIRECT read or write on mtdblock. The slice that the driver
# is given must not change with it.
# vm: --dtsi direct-io.dtsi --module stable-buffers
. /tests/lib/common.sh

expect_output nand cat /sys/class/mtd/mtd0/type
expect_output nor cat /sys/class/mtd/mtd1/type

# The thread changes only the first of the sector's 512 bytes.
for number in 0 1; do
	noise $((number + 1)) 512 >data
	slice data 1 511 >expected
	racing-io write /dev/mtdblock$number <data
	slice /dev/mtd$number 1 511 | expect_same - expected
	racing-io read /dev/mtdblock$number >read-back
	slice read-back 1 511 | expect_same - expected
done
