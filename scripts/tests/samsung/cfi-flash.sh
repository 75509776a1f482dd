# SPDX-License-Identifier: GPL-2.0
# A node that was cfi-flash keeps its name, byte order and partition parsers, as under physmap. A
# property that the driver cannot honour fails the probe.
# vm: --part samsung-nor --overlay cfi-flash.dtsi --append mtdparts=physmap-flash.0:1m(boot);chosen-parsers:flash:1m(skipped)
. /tests/lib/samsung.sh

hush
expect_equal partitions "$(sed -n 's/.*"\(.*\)"/\1/p' /proc/mtd | sort | xargs)" 'boot chosen old'

echo "-- big-endian"
MTD=/dev/$(mtd_named boot)
noise 1 100 >data
quietly flash_unlock "$MTD"
quietly flashcp data "$MTD"
quietly mtdctl "$MTD" pread 1 99 read-back
tail -c 99 data | expect_same - read-back
# The board crosses the byte lanes, so the chip holds each pair of bytes the other way round.
head -c 100 $SIM/array | dd conv=swab status=none | expect_same - data

echo "-- refusals"
while read -r node cause; do
	expect_log "$node: $cause"
	expect_no_match "bound devices" "$(ls $DRIVER)" "$node"
done <<END
narrow device-width must be 2
paged addr-gpios is not supported
spansion use-advanced-sector-protection is for Spansion
clocked clocks in a power domain need runtime PM
versatile arm,versatile-flash needs physmap
two-chips reg must have one range
END
