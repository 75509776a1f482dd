# SPDX-License-Identifier: GPL-2.0
# spi-gpio moves SCK to its idle level only after /CS has fallen. A neighbour in mode 0 leaves SCK
# low, so in mode 3 the chip would count one clock too many.
# vm: --overlay shared-bus.dtsi
. /tests/lib/common.sh

use_bound_chip
configuration=$(sim_state configuration)
set -- /dev/spidev*
while printf x >"$1"; do usleep 300; done &
expect_working
kill $!
expect_output 0 driver_counter retries
expect_output "$configuration" sim_state configuration
