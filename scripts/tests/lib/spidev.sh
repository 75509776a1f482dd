# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# Helpers for tests with --tools, which hand the chip from the driver to spidev and back.

# shellcheck disable=SC2034
to_spidev() {
	! is_bound || unbind_driver
	echo spidev >"/sys/bus/spi/devices/$CHIP/driver_override"
	echo "$CHIP" >/sys/bus/spi/drivers/spidev/bind
	SPIDEV=/dev/spidev${CHIP#spi}
}

to_driver() {
	echo "$CHIP" >/sys/bus/spi/drivers/spidev/unbind
	echo >"/sys/bus/spi/devices/$CHIP/driver_override"
	bind_driver
}

# The chip must have received no command that changes it since the last "sim zero".
expect_untouched() {
	for opcode in 06 04 f3 82 54 55 92 8a 89; do
		expect_output 0 sim_counter command_$opcode
	done
}
