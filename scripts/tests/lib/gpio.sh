# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# The simulated two wires, for user space.

# Prints their GPIO character device.
simulated_gpio() {
	set -- /sys/bus/platform/devices/nxs-sim/gpiochip*
	echo "/dev/${1##*/}"
}
