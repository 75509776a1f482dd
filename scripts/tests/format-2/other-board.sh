# SPDX-License-Identifier: GPL-2.0
# A module that another board has written comes back while the driver is still bound.
# vm: --overlay boards.dtsi
. /tests/lib/common.sh

noise 1 30000 >old
noise 2 20000 >theirs
noise 3 5000 >ours
format_fs jffs2
mount_fs jffs2
cp old /mnt/file
unmount_fs jffs2
cat "$SIM/array" >chip

use_board plain
unbind_driver
cat chip >"$SIM/array"
bind_driver
quietly mtdctl "$MTD" markbad 0
format_fs jffs2
mount_fs jffs2
cp theirs /mnt/file
unmount_fs jffs2
cat "$SIM/array" >chip

use_board spi-sim
sim power off
cat chip >"$SIM/array"
sim power on
expect_output 0,63 bad_blocks
mount_fs jffs2
expect_same /mnt/file theirs
cp ours /mnt/new
unmount_fs jffs2

echo "-- what was written after its return outlasts a probe"
power_cycle
mount_fs jffs2
expect_same /mnt/file theirs
expect_same /mnt/new ours
unmount_fs jffs2
