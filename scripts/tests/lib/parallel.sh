# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# What the tests of parallel flash have in common.

# shellcheck source=scripts/tests/lib/common.sh
. /tests/lib/common.sh

# put OFFSET: stores the input behind the driver's back.
put() {
	dd of="$SIM/array" bs=64k seek="$1" oflag=seek_bytes conv=notrunc status=none
}

# expect_stored OFFSET FILE: both the driver and the simulator have FILE there.
expect_stored() {
	local length
	length=$(wc -c <"$2")
	quietly mtdctl "$MTD" pread "$1" "$length" read-back
	expect_same read-back "$2"
	[ ! -e "$SIM" ] || slice "$SIM/array" "$1" "$length" | expect_same - "$2"
}

# use_driver NAME: "peer" is the kernel's own drivers, and needs "--module ../lib/peer".
use_driver() {
	unbind_driver
	modprobe "$1"
	DRIVER=/sys/bus/platform/drivers/$1
	echo "$1" >"/sys/bus/platform/devices/$CHIP/driver_override"
	bind_driver
}
