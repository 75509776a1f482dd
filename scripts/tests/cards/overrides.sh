# SPDX-License-Identifier: GPL-2.0
# The properties intel,force-size and intel,ignore-cis override what the card says of itself.
# vm: --part f62004 --overlay ../lib/boards/card.dtsi --dts '&flash { intel,force-size = <0x400000>; intel,ignore-cis; };'
. /tests/lib/card.sh

hush
for cis in 01036206ffff 01035206ff180201adff 0103520707; do
	insert f62004
	put_attributes $cis
	bind_driver
	expect_usable $PAIR
done

# The identifier command still keeps RAM from being written.
insert f62004 sram
bind_driver
expect_read_only 'is RAM'

# Nothing else shows the size of a blank, protected card without a CIS.
insert fn2004
sim wp on
bind_driver
expect_output $((2 * PAIR)) mtd_attribute size
sim wp off

insert f62008
bind_driver
expect_log 'size is forced to 4096 KiB'
expect_output $((2 * PAIR)) mtd_attribute size

# A write to the upper half would land in the lower one.
insert f62002
bind_driver
expect_read_only 'forced size exceeds'
expect_output $((2 * PAIR)) mtd_attribute size
