# SPDX-License-Identifier: GPL-2.0
# Another chip, a suspend, and the bus going away under a user.
# vm: --part nx26f011a --dts '&bus { clock-frequency = <4000000>; };'
. /tests/lib/common.sh
exec >/dev/kmsg 2>&1

noise 1 512 >data
quietly mtdctl "$MTD" pwrite 0 512 data

echo "-- a chip shows no sign of having been exchanged"
sim swap new 0 4
sleep 1
expect_errno ENODEV mtdctl "$MTD" pwrite 512 512 data
expect_log 'this is another chip'
expect_output '' cat "$SIM/programs"
sim swap

echo "-- suspend"
suspend_devices mem 1
expect_data 0 data

echo "-- unbind"
exec 3<"$MTD"
echo nxs-bus >"$DRIVER/unbind"
expect_failure 'No such device' dd count=1 <&3
exec 3<&-
echo nxs-bus >"$DRIVER/bind"
use_board nxs@0
expect_data 0 data
rmmod nx26f nx25f_sim flash_abstractions
! is_debug_kernel || expect_no_leaks
