# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# Access from user space to the GPIO lines of the simulated two-wire bus.

# Prints the GPIO character device that has the bus's lines.
simulated_gpio() {
	set -- /sys/bus/platform/devices/nxs-sim/gpiochip*
	echo "/dev/${1##*/}"
}
