# SPDX-License-Identifier: GPL-2.0
# The register may cover pages of no partition, and keeps a bootloader's lock on them.
# vm: --dts '&sim { configuration = <0x0e1>; };' --append 'mtdparts=spi0.0:32k@64k(env),-@128k(data)'
. /tests/lib/common.sh

quietly flash_unlock /dev/mtd1
expect_output 0-127 chip_attribute locked_sectors
quietly flash_lock /dev/mtd0
expect_output 0-255 chip_attribute locked_sectors
expect_output none chip_attribute volatile_locks
quietly flash_unlock /dev/mtd0
expect_output 0-127 chip_attribute locked_sectors
expect_output none chip_attribute volatile_locks

echo "-- a lock on the whole chip comes back whole"
sim configuration 0x007
quietly flash_unlock /dev/mtd0
expect_output 256-2047 chip_attribute locked_sectors
quietly flash_lock /dev/mtd0
expect_output 0-2047 chip_attribute locked_sectors
