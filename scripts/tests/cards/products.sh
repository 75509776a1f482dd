# SPDX-License-Identifier: GPL-2.0
# Every card in the specification's product list works, and so do the other sizes that its CIS
# allows.
# vm: --part f62008 --overlay ../lib/boards/card.dtsi
. /tests/lib/card.sh

# try PART MEGABYTES BITS: the card binds with that size and bus width, and its last block works.
try() {
	insert "$1"
	bind_driver
	expect_output $(($2 << 20)) mtd_attribute size
	expect_output "$3" chip_attribute bus_width
	expect_output $BLOCK mtd_attribute erasesize
	expect_output nor mtd_attribute type
	case $1 in
	fn*) name='' ;;
	*) name="SERIES-2 $2MB FLASH CARD" ;;
	esac
	expect_output "$name" chip_attribute partname
	expect_no_log 'CIS|read-only'
	expect_usable $((($2 << 20) - BLOCK))
}

hush
for attributes in 6 9 n; do
	for size in 2 4 8; do
		try f${attributes}200$size $size 16
		try f${attributes}200$size-08 $size 8
		try f${attributes}200$size-16 $size 16
	done
done
try f62006 6 16
try fn2006 6 16
try fn2010-08 10 8
try f62016 16 16

insert fn2004-08 linear
bind_driver
expect_output $((2 * PAIR)) mtd_attribute size
expect_output 65536 mtd_attribute erasesize
expect_usable $((2 * PAIR - 65536))
