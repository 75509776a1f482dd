# SPDX-License-Identifier: GPL-2.0
# A 16-bit card is refused on an 8-bit bus, which reaches only its even bytes.
# vm: --part f62002 --overlay ../lib/boards/card.dtsi --dts '&flash { bank-width = <1>; };'
. /tests/lib/card.sh

expect_usable 0
insert f62002-16
! bind_driver 2>/dev/null || fail "half a card is bound"
expect_log 'needs a bus of 16 bits'
