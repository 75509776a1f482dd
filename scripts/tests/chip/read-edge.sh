# SPDX-License-Identifier: GPL-2.0
# spi-gpio samples after the rising edge, so it gets each bit of a chip with RCE=1 a clock early.
# vm: --overlay spi-gpio.dtsi --dts '&sim { configuration = <0x01d>; };' --append ends=0x001b
# vm: --overlay spi-gpio.dtsi --dts '&sim { configuration = <0x01d>; }; &banged { spi-max-frequency = <16000000>; };' --append ends=0x001b
# vm: --overlay spi-gpio.dtsi --dts '&sim { configuration = <0x01d>; }; &banged { read-only; };' --append ends=0x001d
. /tests/lib/common.sh

use_bound_chip
noise 1 "$SECTOR" >sector
sim_put_sector 9 sector
driver_sector 9 | expect_same - sector
expect_output 3,40 chip_attribute restricted_sectors
expect_output 1792-2047 chip_attribute locked_sectors
expect_output "$(parameter ends)" sim_state configuration
expect_at_most "writes of the register" "$(sim_counter config_writes)" 1
