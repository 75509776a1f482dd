# SPDX-License-Identifier: GPL-2.0
# Under each fault: success means that the data is on the chip, a read is right or fails, nothing
# else changes, and no error is EIO. See scripts/guest/hazard.c. Pin 1 is always pulled up, because
# noise on an opcode can make it a /HOLD input: see the limits in Documentation/reliability.rst.
# vm: --dts '&sim { instant-wire; };'
# vm: --dts '&sim { instant-wire; rb-pull-up; max-message-size = <200>; }; &flash { /delete-property/ rb-gpios; };'
# vm: --part nx25f011a --restricted 511 --dts '&sim { instant-wire; };'
. /tests/lib/common.sh

hush
# Each line: the latest event to strike at, what is to come of it, and the fault.
while read -r latest outcome fault; do
	expect_hazard "$outcome" 60 "$latest" "$fault"
done <<END
24 hidden dip
24 hidden fail
24 hidden drop
24 hidden noise so
24 hidden noise so bits=64
24 hidden noise si from=3
24 hidden noise si byte=0
 3 hidden misprogram
24 either dip count=0 every=7
24 either drop count=0 every=5
24 either fail count=0 every=5
24 either noise so count=0 every=3
24 either noise si from=3 count=0 every=3
 2 either drop op=0x52 byte=12 count=2
 2 error  drop op=0xf3 byte=3 count=0
 2 error  noise si op=0x82 from=5 count=0
24 error  noise so byte=30 bits=8 count=0
24 error  drop byte=100 count=0
24 error  fail count=0
24 error  absent ff
24 error  absent 00
 3 error  absent ff op=0x52 byte=30
24 error  busy
 3 error  cut any
END
expect_equal protection "$(configuration_bits $CF_PROTECTION)" 8
[ "$PART" != nx25f080a ] || expect_output none chip_attribute locked_sectors
power_cycle
expect_output "$LAST_BLOCK" bad_blocks
