# SPDX-License-Identifier: GPL-2.0
# cfi_cmdset_0002 alone cannot write the chip. With samsung-nor, mtd-utils can.
# vm: --part samsung-nor --module ../lib/peer
# vm: --part samsung-nor-ebp --module ../lib/peer
. /tests/lib/samsung.sh

hush
noise 1 3000 >data
put $DIE <data
use_driver peer
expect_stored $DIE data
expect_errno EIO mtdctl $MTD pwrite 0 3000 data
expect_errno EOPNOTSUPP mtdctl $MTD unlock 0 $BLOCK
expect_output 0 sim_counter programs

use_driver samsung_nor
expect_output 0x257e chip_attribute device_id
expect_output 6 mtd_attribute numeraseregions
expect_unlocked ''
refused 'is locked: use flash_unlock' flashcp data $MTD
quietly flash_unlock $MTD
expect_unlocked 0-283
quietly flashcp data $MTD
expect_stored 0 data
quietly flash_lock $MTD
expect_unlocked ''
expect_errno EROFS mtdctl $MTD erase 0 $BOOT
expect_stored 0 data
