# SPDX-License-Identifier: GPL-2.0
# Any range of blocks can be locked and unlocked, and the log says why a block stays locked.
# vm: --part samsung-nor
# vm: --part samsung-nor-ebp
. /tests/lib/samsung.sh

hush
noise 1 100 >data
quietly mtdctl $MTD unlock $((3 * BOOT)) $((2 * BOOT))
quietly mtdctl $MTD unlock $((DIE - BLOCK - 1)) $((BLOCK + 2 * BOOT))
expect_unlocked 3-4,133-143
quietly mtdctl $MTD lock $((DIE - BOOT)) $((BOOT + 1))
expect_unlocked 3-4,133-140,143
expect_output 0 mtdctl $MTD islocked 0 $((4 * BOOT))
expect_output 1 mtdctl $MTD islocked 0 $((3 * BOOT))
quietly mtdctl $MTD pwrite $((4 * BOOT - 51)) 100 data
expect_stored $((4 * BOOT - 51)) data
quietly mtdctl $MTD erase $((3 * BOOT)) $BOOT
expect_errno EINVAL mtdctl $MTD erase $((DIE - 2 * BLOCK)) $BOOT
# The kernel's driver would call this a success, since the block is blank.
expect_errno EROFS mtdctl $MTD erase 0 $BOOT

echo "-- resume"
exec >/dev/kmsg 2>&1
suspend_devices freeze 0
expect_unlocked 3-4,133-140,143

echo "-- pins"
quietly flash_lock $MTD
sim wp low
refused 'cannot unlock at 0x0: /WP is low' flash_unlock $MTD
expect_unlocked 2-139,144-281
expect_match locks "$(head -n 1 $DEVICE/locks)" '^0x00000000 0x00002000 lock - +wp +- *$'
sim wp high
sim vpp low
refused 'Vpp is low' mtdctl $MTD unlock $BLOCK $BLOCK
refused 'Vpp is low' mtdctl $MTD pwrite $BLOCK 100 data
expect_unlocked ''
sim vpp high

echo "-- a missed exit"
if [ "$(chip_attribute scheme)" = enhanced ]; then
	sim miss-exits 2
	quietly mtdctl $MTD unlock 0 $BOOT
	sim miss-exits 6
	expect_errno ENODEV mtdctl $MTD lock 0 $BOOT
	expect_errno ENODEV mtdctl $MTD pread 0 16
	tail -c 49 data >expected
	expect_stored $((4 * BOOT)) expected
	sim miss-exits 3
	expect_errno ENODEV mtdctl $MTD lock 0 $BOOT
	unbind_driver
	expect_output 1 sim_state rest
fi
