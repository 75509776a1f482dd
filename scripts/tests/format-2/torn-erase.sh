# SPDX-License-Identifier: GPL-2.0
# JFFS2 may go on with a block whose erase was cut short. What it adds there must stay.
# vm: --overlay boards.dtsi
. /tests/lib/common.sh

format_fs jffs2
mount_fs jffs2
echo old >/mnt/first
sync
echo old >/mnt/second
unmount_fs jffs2
for block in $(seq 0 62); do
	[ "$(slice $MTD $((block * BLOCK)) 2 | hex)" = ffff ] || break
done
sim cut unstable bits=40
expect_errno ENODEV mtdctl $MTD erase $((block * BLOCK)) $BLOCK
sim power on
power_cycle

noise 2 3000 >new
mount_fs jffs2
cp new /mnt/new
unmount_fs jffs2
slice $MTD $((block * BLOCK)) $BLOCK | hex >contents
expect_match "the torn block" "$(cat contents)" "$(head -c 16 new | hex)"
power_cycle
mount_fs jffs2
expect_same /mnt/new new
unmount_fs jffs2
