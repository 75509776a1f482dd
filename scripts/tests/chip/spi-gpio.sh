# SPDX-License-Identifier: GPL-2.0
# The kernel's own bit-banging controller, against the simulator's pins.
# vm: --overlay spi-gpio.dtsi
# vm: --overlay spi-gpio.dtsi --dts '&banged { spi-cpol; spi-cpha; spi-max-frequency = <16000000>; };'
. /tests/lib/common.sh

use_bound_chip
expect_output 3,40 chip_attribute restricted_sectors
expect_working
expect_output 0 sim_counter messages
expect_output 0x000b sim_state configuration
expect_output 0 driver_counter retries
