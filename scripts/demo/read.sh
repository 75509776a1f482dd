# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# The second boot: only the chip holds the files, and the host their checksums.

show ubiattach -p /dev/mtd0
mount_both
show cat /mnt/ubifs/hello.txt /mnt/jffs2/hello.txt
show sha256sum -c /share/sums
unmount_both
