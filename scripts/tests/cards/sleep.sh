# SPDX-License-Identifier: GPL-2.0
# A system sleep waits for the block that is being erased, and notices another card.
# vm: --part f62002 --overlay ../lib/boards/card.dtsi --append no_console_suspend
. /tests/lib/card.sh

exec >/dev/kmsg 2>&1
noise 1 4000 >data
# JFFS2 erases its blocks in the background.
mount -t jffs2 mtd0 /mnt
cp data /mnt/kept
suspend_devices freeze 1
cp data /mnt/later
umount /mnt
mount -t jffs2 -o ro mtd0 /mnt
expect_same data /mnt/kept
expect_same data /mnt/later
umount /mnt

sim swap $((3 * BLOCK + 5))
suspend_devices freeze 1
expect_log 'may have been changed during sleep'
expect_errno ENODEV mtdctl $MTD pread 0 16
