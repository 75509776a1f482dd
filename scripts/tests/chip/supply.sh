# SPDX-License-Identifier: GPL-2.0
# The chip's rail is on for as long as the driver is bound. The regulator core turns off those
# that nobody uses, 30 s after the boot.
# vm: --overlay supply.dtsi --dts '&rail { regulator-boot-on; };'
# vm: --overlay supply.dtsi
. /tests/lib/common.sh

format_fs jffs2
mount_fs jffs2
sleep 40
expect_output on sim_state power
echo kept >/mnt/file
unmount_fs jffs2

unbind_driver
expect_output off sim_state power
bind_driver
mount_fs jffs2
expect_output kept cat /mnt/file
