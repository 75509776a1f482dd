# SPDX-License-Identifier: GPL-2.0
# The overlay that added a chip and its controller is removed while a partition is in use. The MTD
# and NVMEM devices that remain must not use the freed nodes, labels or ancestor devices.
# vm: --debug --timeout 900 --module overlay --module consumer --dts '/delete-node/ &sim;'
. /tests/lib/common.sh

modprobe -a nx25f nx25f_sim

echo "-- an open partition"
modprobe chip_overlay
expect_output mtd0 mtd_named data
exec 3<>"$MTD"
rmmod chip_overlay
expect_errno ENODEV mtdctl - pread 0 512 <&3
mark_log
exec 3<&-
wait_until_gone
expect_log 'Deleting MTD partitions on "whole-chip"'

echo "-- an open partition that has been deleted"
modprobe chip_overlay
expect_output mtd1 mtd_named inner
exec 3<>/dev/mtd1
mtdctl "$MTD" delpartition 1
rmmod chip_overlay
expect_errno ENODEV mtdctl - pread 0 512 <&3
exec 3<&-
wait_until_gone

echo "-- an NVMEM consumer"
modprobe chip_overlay
modprobe consumer name=mtd0
rmmod chip_overlay
expect_output -19 cat /sys/module/consumer/parameters/read
rmmod consumer
wait_until_gone

# The overlay code reports each node that is still held. That includes the controller's node, if
# anything still holds the controller's platform device.
expect_no_match "the log" "$(dmesg)" 'OF: ERROR'
