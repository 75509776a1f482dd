# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox disable=SC2034
# Helpers for a simulated card in the socket of cards/paged-socket, whose windows move.

# shellcheck source=scripts/tests/lib/card.sh
. /tests/lib/card.sh

DRIVER=/sys/bus/pcmcia/drivers/series2_cs
CHIP=0.0
SOCKET=/sys/class/pcmcia_socket/pcmcia_socket0
BRIDGE=/sys/module/paged_socket/parameters
# RAM that mem=496M keeps from the kernel.
HOST_RANGE='0x5f000000 - 0x5f0fffff'

# Registers the socket, empty, and gives it host addresses as pcmciautils would.
start_socket() {
	sim cut
	modprobe -a pcmcia paged-socket
	echo "$HOST_RANGE" >$SOCKET/available_resources_mem
	echo 1 >$SOCKET/available_resources_setup_done
}

# load_driver [PARAMETER...]: loads series2-cs afresh. The socket must be empty.
# shellcheck disable=SC2120
load_driver() {
	[ ! -e $DRIVER ] || rmmod series2_cs_paged
	modprobe series2-cs-paged "$@"
}

# Raises the card-detect interrupt, and waits until the PCMCIA core has dealt with it.
report_card_change() {
	echo 1 >$BRIDGE/card_changed
	sleep 2
	wait_for_core
}

# Waits until the core's thread sleeps interruptibly, which it does only between events.
wait_for_core() {
	until grep -q '^State:.S' "/proc/$(pidof pccardd)/status"; do sleep 1; done
}

pull_card() {
	sim cut
	report_card_change
}

# new_card PART [QUIRK...]: empties the socket, and makes a blank card for push_card.
new_card() {
	echo "-- $*"
	pull_card
	sim part "$@"
}

push_card() {
	mark_log
	echo 0 >$BRIDGE/moves
	sim power on
	report_card_change
}

# Gives the PCMCIA core a substitute CIS, with the manual's command.
lend_cis() {
	printf '\1\3\122\6\377\25\21\4\1-\0SERIES2-02 \0\377\377' >$SOCKET/cis
	sleep 1
	wait_for_core
}

# chip_attribute NAME: from the card's series2 directory in sysfs.
chip_attribute() {
	cat "$DRIVER/$CHIP/series2/$1"
}
