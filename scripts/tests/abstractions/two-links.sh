# SPDX-License-Identifier: GPL-2.0
# An SPI device has one link at a time: a second could call spi_setup() while the first has a
# message under way. Dropping the link or unbinding the device allows a new one.
# vm: --dtsi two-links.dtsi --module two-links
. /tests/lib/common.sh

DRIVER=/sys/bus/spi/drivers/two_links

for _ in 1 2; do
	# The kernel has no names for its error codes: 16 is EBUSY.
	expect_log 'second link: Err\(Error\(16\)\)'
	expect_log 'first link: Ok'
	expect_log 'clock: Some\(1000000\)'
	expect_log 'third link: Ok'
	# The driver has leaked its third link.
	unbind_driver
	mark_log
	bind_driver
done
