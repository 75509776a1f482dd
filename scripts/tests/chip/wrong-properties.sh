# SPDX-License-Identifier: GPL-2.0
# A wrong device tree fails the probe with its cause, before the chip is touched.
# vm: --dtsi wrong-properties.dtsi
. /tests/lib/common.sh

while read -r board cause; do
	use_board "$board"
	! is_bound || fail "$board is bound"
	expect_log "$CHIP: $cause"
	expect_output 0 sim_counter commands
done <<END
map    nexflash,sector-map must be "packed" or "direct"
number nexflash,sector-map must be
empty  nexflash,sector-map must be
format nexflash,format must be <1> or <2>
flag   nexflash,format must be
both   nexflash,format = <2> needs the packed map
mode   the chip needs SPI mode 0 or 3
drain  nexflash,rb-open-drain needs rb-gpios
line   cannot claim the line in rb-gpios
twice  cannot claim the line in wp-gpios
END
