# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox disable=SC2034
# What a test of a Series 2 card starts with.

# shellcheck source=scripts/tests/lib/common.sh
. /tests/lib/common.sh

SIM=/sys/kernel/debug/series2-sim/card-sim
DRIVER=/sys/bus/platform/drivers/series2
CHIP=card-sim:card
BLOCK=131072
PAIR=2097152

# insert PART [QUIRK...]: a new card, which the driver has not seen yet.
insert() {
	echo "-- $*"
	! is_bound || unbind_driver
	sim part "$@"
	sim power on
	mark_log
}

# put OFFSET: stores the input behind the driver's back.
put() {
	dd of="$SIM/array" bs=64k seek="$1" oflag=seek_bytes conv=notrunc status=none
}

# expect_card OFFSET FILE: both the driver and the simulator have FILE there.
expect_card() {
	local length
	length=$(wc -c <"$2")
	quietly mtdctl "$MTD" pread "$1" "$length" read-back
	expect_same read-back "$2"
	[ ! -e "$SIM" ] || slice "$SIM/array" "$1" "$length" | expect_same - "$2"
}

# Vpp is off, and every device shows its array and has a clean status.
expect_rest() {
	expect_equal "vpp, busy, unreadable, uncleared" \
		"$(sim_state vpp) $(sim_state busy) $(sim_state unreadable) $(sim_state uncleared)" "0 0 0 0"
}

# expect_usable [OFFSET]: a block can be written at odd places, and erased.
expect_usable() {
	local start="${1:-0}" block
	block=$(mtd_attribute erasesize)
	quietly mtdctl "$MTD" erase "$start" "$block"
	noise 7 600 >usable
	head -c 301 usable >part
	quietly mtdctl "$MTD" pwrite $((start + 255)) 301 part
	tail -c 299 usable >part
	quietly mtdctl "$MTD" pwrite $((start + 556)) 299 part
	{ blank 255 && cat usable && blank 9; } >expected
	expect_card "$start" expected
	quietly mtdctl "$MTD" erase "$start" "$block"
	blank 1024 >expected
	expect_card "$start" expected
	[ ! -e "$SIM" ] || expect_rest
}

# Hands the card to the kernel's own drivers. The test needs "--module peer".
use_peer() {
	local device=/sys/bus/platform/devices/$CHIP

	unbind_driver
	modprobe -a jedec_probe cfi_cmdset_0001 peer
	# They try the commands of other makers, and take a reserved bit for a lock.
	sim allow opcode
	sim reserved 0
	DRIVER=/sys/bus/platform/drivers/peer
	echo peer >"$device/driver_override"
	bind_driver
}
