# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# What the tests of parallel flash have in common.

# shellcheck source=scripts/tests/lib/common.sh
. /tests/lib/common.sh

# put OFFSET: writes standard input straight into the simulated flash, bypassing the driver.
put() {
	dd of="$SIM/array" bs=64k seek="$1" oflag=seek_bytes conv=notrunc status=none
}

# expect_stored OFFSET FILE: FILE must be at OFFSET, through the driver and in the simulator.
expect_stored() {
	local length
	length=$(wc -c <"$2")
	quietly mtdctl "$MTD" pread "$1" "$length" read-back
	expect_same read-back "$2"
	[ ! -e "$SIM" ] || slice "$SIM/array" "$1" "$length" | expect_same - "$2"
}

# use_driver NAME: binds the device to another driver. The driver "peer" hands it to the kernel's
# own chip drivers, and needs "--module ../lib/peer".
use_driver() {
	unbind_driver
	modprobe "$1"
	DRIVER=/sys/bus/platform/drivers/$1
	echo "$1" >"/sys/bus/platform/devices/$CHIP/driver_override"
	bind_driver
}
