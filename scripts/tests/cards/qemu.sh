# SPDX-License-Identifier: GPL-2.0
# The driver works on QEMU's own flash model, through a real memory window. That model has a single
# state machine, so the driver finds one pair.
# vm: --part qemu-28f008sa --append 'block=131072 bits=16'
# vm: --part qemu-28f008sa-08 --append 'block=65536 bits=8'
. /tests/lib/card.sh

CHIP=4000000.card
expect_output "$(parameter block)" mtd_attribute erasesize
expect_output $((16 * $(parameter block))) mtd_attribute size
expect_output "$(parameter bits)" chip_attribute bus_width
expect_usable "$(parameter block)"
noise 1 20000 >data
format_fs jffs2
mount_fs jffs2
cp data /mnt/file
umount /mnt
unbind_driver
bind_driver
mount_fs jffs2
expect_same data /mnt/file
umount /mnt
