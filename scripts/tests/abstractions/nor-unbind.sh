# SPDX-License-Identifier: GPL-2.0
# A NOR device is unbound while it is mounted and open. Its users get errors, and the MTD device
# is removed when the last of them has gone.
# vm: --dtsi nor.dtsi --module ram-nor
. /tests/lib/common.sh

MTD=/dev/$(mtd_named bits)
noise 1 20000 >data
mount_fs jffs2
cp data /mnt/file
remount_fs jffs2
exec 3<>"$MTD"

echo bits >/sys/bus/platform/drivers/ram_nor/unbind
for command in 'pread 0 1' 'pwrite 0 1' 'erase 0 16384'; do
	# shellcheck disable=SC2086
	expect_errno ENODEV mtdctl - $command <&3
done
expect_failure 'No such device|Input/output' cat /mnt/file
exec 3<&-
umount /mnt

# The new device gets the old number, because registration waits for the pending removal.
echo bits >/sys/bus/platform/drivers/ram_nor/bind
expect_output "${MTD#/dev/}" mtd_named bits
rmmod ram_nor flash_abstractions
expect_equal "lines of /proc/mtd" "$(wc -l </proc/mtd)" 1
