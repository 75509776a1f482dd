# SPDX-License-Identifier: GPL-2.0
# The tool stays within spi-max-frequency unless --speed is given, and always within the limits of a
# 3 V part. The node names the wrong part, so the tool must identify the chip from its DIS.
# vm: --tools --dts '&sim { part = "nx25f011a"; instant-wire; device-id = [ef 08 00 03 01 00]; max-message-size = <256>; }; &flash { spi-max-frequency = <1000000>; spi-cpol; spi-cpha; };'
. /tests/lib/common.sh

to_spidev
expect_status 0 nexflash info "$SPIDEV" --max-message 256
expect_said '^NX25F011A: 512 sectors'
expect_output 1000000 sim_state fastest_clock
expect_output 0 sim_state mode
quietly nexflash info "$SPIDEV" --max-message 256 --speed 50M
expect_output 4347826 sim_state fastest_clock

echo "-- the driver gets the board's mode back"
to_driver
expect_output 3 sim_state mode
