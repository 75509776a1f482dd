# SPDX-License-Identifier: GPL-2.0
# series2-cs works in a socket whose windows move, with 8-bit and with 16-bit cycles.
# vm: --part f62002 --overlay ../lib/boards/card.dtsi --overlay paged-socket.dtsi --module paged-socket --append mem=496M
. /tests/lib/socket.sh

# expect_working_across_windows BITS: a write that spans two windows is read back whole.
expect_working_across_windows() {
	expect_output "$1" chip_attribute bus_width
	expect_output $((2 * PAIR)) mtd_attribute size
	quietly mtdctl $MTD pwrite $((PAIR - 1501)) 3000 data
	expect_stored $((PAIR - 1501)) data
	quietly mtdctl $MTD erase $PAIR $BLOCK
	{ head -c 1501 data && blank 1499; } >expected
	expect_stored $((PAIR - 1501)) expected
}

hush
noise 1 3000 >data
start_socket
load_driver
for part in f62004-08:8 f62004-16:16 f62004:16; do
	new_card "${part%:*}"
	push_card
	expect_working_across_windows "${part#*:}"
done

# A bridge forgets its windows while it is suspended.
echo off >$SOCKET/card_pm_state
sleep 1
echo on >$SOCKET/card_pm_state
sleep 2
expect_stored $((PAIR - 1501)) expected

expect_at_least "16-bit windows" "$(cat $BRIDGE/word_windows)" 1
new_card f62004
load_driver bytes_only=1
echo 0 >$BRIDGE/word_windows
push_card
expect_working_across_windows 8
expect_output 0 cat $BRIDGE/word_windows
