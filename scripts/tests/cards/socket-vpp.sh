# SPDX-License-Identifier: GPL-2.0
# In a socket, Vpp stays up for a second after a write, but drops at once when anything goes wrong.
# vm: --part f62002 --overlay ../lib/boards/card.dtsi --overlay paged-socket.dtsi --module paged-socket --append mem=496M --debug
. /tests/lib/socket.sh

write_and_hold() {
	quietly mtdctl $MTD pwrite 0 100 data
	expect_output 1 sim_state vpp
}

# The time since the last write stays well within the second for which Vpp would be held.
expect_vpp_dropped() {
	usleep 400000
	expect_output 0 sim_state vpp
}

hush
noise 1 100 >data
start_socket
load_driver
push_card
expect_output 0 sim_counter vpp_raises

# Each write starts the second anew.
for _ in 1 2 3; do
	write_and_hold
	usleep 600000
	expect_output 1 sim_state vpp
done
usleep 600000
expect_output 0 sim_state vpp
expect_output 1 sim_counter vpp_raises

# The timer of a write must not lower Vpp under the longer erase that follows it.
write_and_hold
quietly mtdctl $MTD erase 0 $BLOCK
expect_output 2 sim_counter vpp_raises

sim wear $BLOCK
expect_errno EIO mtdctl $MTD pwrite $BLOCK 100 data
expect_output 0 sim_state vpp
sim disarm

# A socket without 12 V fails the write, and must not be left with 12 V as its wanted state.
echo Y >$BRIDGE/refuse_12v
expect_errno ENXIO mtdctl $MTD pwrite 0 100 data
expect_log 'Vpp cannot be turned on'
expect_output 5.0V cat $SOCKET/card_vpp
echo N >$BRIDGE/refuse_12v

# On resume, the PCMCIA core restores the Vpp that the driver had set last.
write_and_hold
echo off >$DRIVER/$CHIP/pm_state
expect_output 0 sim_state vpp
echo on >$DRIVER/$CHIP/pm_state
expect_output 0 sim_state vpp

write_and_hold
echo 1 >$SOCKET/card_eject
expect_vpp_dropped
echo 1 >$SOCKET/card_insert
sleep 2
wait_for_core

write_and_hold
sim cut
echo 1 >$BRIDGE/card_changed
expect_vpp_dropped

# The module can go while its timer is pending.
push_card
write_and_hold
unbind_driver
expect_output 0 sim_state vpp
rmmod series2_cs_paged
sleep 2

new_card f62004 28f016s5
load_driver
raises=$(sim_counter vpp_raises)
push_card
expect_usable 0
expect_output "$raises" sim_counter vpp_raises

# The machine shuts down when this script ends, and the socket then warns if Vpp is still up.
new_card f62002
push_card
write_and_hold
