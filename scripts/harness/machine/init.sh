#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
#
# The test machine's first process. scripts/vm tells it what to do through files in /run/vm:
#
#   mounts    the folders that the host shares, one on each line
#   command   what to run; without it, an interactive shell
#   merge     present if stdout and stderr are one file, so that their order matters

export PATH=/usr/sbin:/usr/bin HOME=/root

set_up() {
	/usr/bin/busybox --install -s /usr/bin
	mount -t devtmpfs dev /dev
	mount -t proc proc /proc
	mount -t sysfs sys /sys
	[ ! -d /sys/kernel/debug ] || mount -t debugfs debug /sys/kernel/debug
	ln -s /proc/self/fd /dev/fd
	ln -s fd/0 /dev/stdin
	ln -s fd/1 /dev/stdout
	ln -s fd/2 /dev/stderr
	[ ! -e /etc/modules ] || xargs modprobe -a </etc/modules
	while read -r folder; do
		mkdir -p "$folder"
		mount -t 9p -o trans=virtio,msize=131072 "$folder" "$folder"
	done </run/vm/mounts
}

# Loads the module for each device, as udev would. Repeats while new devices appear, since a
# module may add some, possibly in a deferred probe.
load_modules() {
	local aliases tried=

	while aliases=$(sort -u /sys/bus/*/devices/*/modalias) && [ "$aliases" != "$tried" ]; do
		tried=$aliases
		echo "$aliases" | tr '\n' '\0' | xargs -0 modprobe -qa
		# Wait for deferred probes. A kernel worker has a plus in its name while it is busy.
		while usleep 50000 && grep -qs '^kworker/u.*+' /proc/[0-9]*/comm; do :; done
	done
}

# port NAME: prints the device of the virtio serial port with that name.
port() {
	local path

	# A worker thread names the ports, and may not have run yet.
	for _ in 1 2 3 4 5; do
		path=$(grep -lsx "$1" /sys/class/virtio-ports/*/name) && break
		sleep 1
	done
	path=${path%/name}
	echo "/dev/${path##*/}"
}

# After a resume, Linux 7.3's virtio serial ports consider the host disconnected, and drop all
# output. If that has happened, this rebinds their driver and succeeds. Otherwise it fails.
renew_ports() {
	local driver=/sys/bus/virtio/drivers/virtio_console device

	grep -qs 'host_connected: 0' /sys/kernel/debug/virtio-ports/* || return
	device=$(basename "$driver"/virtio*)
	echo "$device" >$driver/unbind
	echo "$device" >$driver/bind
}

# Runs the command with its output on pipes that lead to the ports. A port can be opened only
# once, so with the port itself as its output the command could not open /dev/stderr.
run_command() {
	local out err errors=/run/vm/stderr status process

	mkfifo /run/vm/stdout /run/vm/stderr
	cat /run/vm/stdout >"$(port stdout)" &
	out=$!
	if [ -e /run/vm/merge ]; then
		errors=/run/vm/stdout
	else
		cat /run/vm/stderr >"$(port stderr)" &
		err=$!
	fi
	setsid sh /run/vm/command </dev/null >/run/vm/stdout 2>"$errors"
	status=$?

	# Kill what the command has left running, which would keep the pipes open.
	for process in /proc/[0-9]*; do
		case ${process#/proc/} in
		1 | "$out" | "${err:-}") ;;
		*) [ ! -e "$process/exe" ] || kill -KILL "${process#/proc/}" ;;
		esac
	done
	if grep -qsvx 0 /sys/power/suspend_stats/success && renew_ports; then
		echo "scripts/vm: output since the suspend is lost; use /dev/kmsg. The log:" |
			{ cat && dmesg | tail -n 50; } >"$(port stdout)"
	fi
	wait
	return $status
}

run_shell() {
	echo "The chip is /dev/mtd0, and dmesg has the driver's report. Ctrl-D powers off." >/dev/hvc0
	setsid sh -c 'exec sh -i <>/dev/hvc0 >&0 2>&0'
}

set -e
set_up
set +e
load_modules
cd /tmp || exit
if [ -e /run/vm/command ]; then
	run_command
else
	run_shell
fi
status=$?
sync
echo $status >"$(port status)"
poweroff -f
