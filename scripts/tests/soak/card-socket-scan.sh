# SPDX-License-Identifier: GPL-2.0
# Protected cards that take a socket long to measure are copied whole, with few moves of a window.
# vm: --timeout 3600 --part f62002 --overlay ../lib/boards/card.dtsi --overlay ../cards/paged-socket.dtsi --module ../cards/paged-socket --append mem=496M
. /tests/lib/socket.sh

expect_few_moves() {
	echo "moves: $(cat $BRIDGE/moves)"
	expect_at_most moves "$(cat $BRIDGE/moves)" 500
}

hush
sim wp on
start_socket
load_driver

new_card f62002-08
noise 1 70000 | put 12345
push_card
expect_few_moves
expect_whole_copy

# Without a CIS the driver reads all 64 MiB, which is the worst case.
new_card fn2020
echo 'the only copy' | put $((9 * PAIR + 54321))
push_card
lend_cis
expect_few_moves
expect_output $((16 * PAIR)) mtd_attribute size
expect_output 'the only copy' slice $MTD $((9 * PAIR + 54321)) 13
expect_output 0 sim_counter write_cycles
