# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# Helpers that put the model of a USB programmer in front of a chip. "programmer" without arguments
# lists the options. Unless they include --nor, the chip is $SPIDEV, so call to_spidev first.

SERPROG=/tmp/serprog
# The model that was started last: serprog or ch341a. One of each can run at a time.
PROGRAMMER=

# start_programmer MODEL OPTION...
start_programmer() {
	PROGRAMMER=$1
	stop_programmer
	case " $* " in
	*" --nor "*) ;;
	*) set -- "$@" --spidev "$SPIDEV" ;;
	esac
	programmer "$@" --counters "/run/$PROGRAMMER.counters" &
	echo $! >"/run/$PROGRAMMER.pid"
}

# start_serprog OPTION...: plugs in a serprog programmer, in place of any other, at $SERPROG.
# shellcheck disable=SC2120
start_serprog() {
	if [ ! -e /dev/pts/ptmx ]; then
		mkdir -p /dev/pts
		mount -t devpts devpts /dev/pts
	fi
	start_programmer serprog "$@" --port $SERPROG
	await "the serial port" test -e $SERPROG
}

# Prints the CH341A's device node, and fails if the host has not configured such a device.
ch341a_node() {
	local device

	for device in /sys/bus/usb/devices/*-1; do
		[ -e "$device:1.0/ep_82" ] || return
		printf '/dev/bus/usb/%03d/%03d\n' "$(cat "$device/busnum")" "$(cat "$device/devnum")"
	done
}

has_ch341a() {
	ch341a_node >/dev/null
}

has_no_ch341a() {
	! has_ch341a
}

# start_ch341a OPTION...: plugs in a CH341A, in place of any other.
# shellcheck disable=SC2120
start_ch341a() {
	modprobe -a dummy_hcd raw_gadget
	start_programmer ch341a "$@"
	await "the CH341A" has_ch341a
}

# stop_programmer [MODEL]: unplugs the programmer, unless a fault has done so. Its counters remain.
# shellcheck disable=SC2120
stop_programmer() {
	local model="${1:-$PROGRAMMER}" pid status=0

	[ -e "/run/$model.pid" ] || return 0
	pid=$(cat "/run/$model.pid")
	rm "/run/$model.pid"
	kill "$pid" 2>/dev/null || :
	wait "$pid" 2>/dev/null || status=$?
	# 143 is the status after SIGTERM.
	[ $status = 0 ] || [ $status = 143 ] || fail "the $model model ended with status $status"
	case $model in
	serprog) rm -f $SERPROG ;;
	ch341a) await "the CH341A to go" has_no_ch341a ;;
	esac
}

# programmer_counter NAME [MODEL]: prints one of the counters in scripts/guest/programmer/monitor.h.
programmer_counter() {
	programmer counters "/run/${2:-$PROGRAMMER}.counters" | field "$1" /dev/stdin
}
