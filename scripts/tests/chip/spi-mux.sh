# SPDX-License-Identifier: GPL-2.0
# The kernel's own spi-mux does not pass a device's chip-select delays on.
# vm: --overlay spi-mux.dtsi
# vm: --overlay spi-mux.dtsi --dts '&sim { device-clock; device-id = [ef 05 00 03 00 00]; };'
. /tests/lib/common.sh

use_bound_chip
expect_working
expect_output 0 sim_counter violations
expect_output 0 driver_counter retries
