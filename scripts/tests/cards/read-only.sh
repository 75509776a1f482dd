# SPDX-License-Identifier: GPL-2.0
# The read-only property keeps a card unchanged, here on an 8-bit bus.
# vm: --part f62002 --overlay ../lib/boards/card.dtsi --dts '&flash { read-only; bank-width = <1>; };'
. /tests/lib/card.sh

noise 1 5000 >data
put 77 <data
expect_stored 77 data
expect_output 8 chip_attribute bus_width
expect_errno EACCES mtdctl $MTD erase 0 $BLOCK
expect_output 444 stat -c %a "$DRIVER/$CHIP/series2/eeprom"
expect_output 0 sim_counter vpp_raises
expect_output 0 sim_counter write_cycles

# A 16-bit card ignores A0, so this bus reaches only half of it. Without commands, only the data can
# show that.
insert f62002-16
put 0 <data
bind_driver
expect_log 'probably needs a bus of 16 bits'
