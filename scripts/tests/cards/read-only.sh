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

insert f62002-16
! bind_driver 2>/dev/null || fail "half a card is bound"
expect_log 'needs a bus of 16 bits'
