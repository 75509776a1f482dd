# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox disable=SC2034
# Helpers for the tests of Series 2 cards. Each such test sources this file first.

# shellcheck source=scripts/tests/lib/parallel.sh
. /tests/lib/parallel.sh

SIM=/sys/kernel/debug/series2-sim/card-sim
DRIVER=/sys/bus/platform/drivers/series2
CHIP=card-sim:card
BLOCK=131072
PAIR=2097152

# insert PART [QUIRK...]: unbinds the driver, and puts a new blank card into the simulator.
insert() {
	echo "-- $*"
	! is_bound || unbind_driver
	sim part "$@"
	sim power on
	mark_log
}

# expect_idle: Vpp is off, and every device is in read-array mode with a cleared status.
expect_idle() {
	expect_equal "vpp, busy, unreadable, uncleared" \
		"$(sim_state vpp) $(sim_state busy) $(sim_state unreadable) $(sim_state uncleared)" "0 0 0 0"
}

# expect_usable OFFSET: the block at OFFSET can be erased, and written at unaligned addresses.
expect_usable() {
	local start="$1" block
	block=$(mtd_attribute erasesize)
	quietly mtdctl "$MTD" erase "$start" "$block"
	noise 7 600 >usable
	head -c 301 usable >part
	quietly mtdctl "$MTD" pwrite $((start + 255)) 301 part
	tail -c 299 usable >part
	quietly mtdctl "$MTD" pwrite $((start + 556)) 299 part
	{ blank 255 && cat usable && blank 9; } >expected
	expect_stored "$start" expected
	quietly mtdctl "$MTD" erase "$start" "$block"
	blank 1024 >expected
	expect_stored "$start" expected
	[ ! -e "$SIM" ] || expect_idle
}

use_peer() {
	# The kernel's chip drivers send other makers' commands while they probe, and take a reserved
	# status bit for a block lock.
	sim allow opcode
	sim reserved 0
	use_driver peer
}

# put_attributes HEX: overwrites the start of the attribute memory, behind the driver's back.
put_attributes() {
	unhex "$1" | dd of="$SIM/attributes" conv=notrunc status=none
}

# filler HEX LENGTH: prints one byte LENGTH times. LENGTH is a multiple of the block size.
filler() {
	head -c $BLOCK /dev/zero | tr '\0' "\\$(printf %o "0x$1")" >filler-block
	for _ in $(seq $(($2 / BLOCK))); do cat filler-block; done
}

# Succeeds if the MTD device has the flag MTD_WRITEABLE.
is_writable() {
	[ $(($(mtd_attribute flags) & 0x400)) != 0 ]
}

# expect_read_only REGEX: the card is bound read-only, and the log gives that reason.
expect_read_only() {
	expect_log "$1.*; read-only until"
	! is_writable || fail "the card is writable"
}

# expect_whole_copy: the MTD device has exactly the card's size and contents.
expect_whole_copy() {
	dd if="$MTD" of=copy bs=1M status=none
	dd if="$SIM/array" of=original bs=1M status=none
	expect_equal size "$(stat -c %s copy)" "$(stat -c %s original)"
	expect_same copy original
}
