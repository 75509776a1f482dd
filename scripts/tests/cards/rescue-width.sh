# SPDX-License-Identifier: GPL-2.0
# The width of a protected card is found even if its first data looks like floating lines.
# vm: --part f62002 --overlay ../lib/boards/card.dtsi --dts '&sim { write-protect; };'
. /tests/lib/card.sh

hush
noise 1 20000 >data
# A block of UTF-16 text, in which every odd byte is 00h.
printf 't\0e\0x\0t\0 \0o\0f\0 \0' >text
for _ in $(seq 13); do
	cat text text >longer
	mv longer text
done

# try_card PART FLOAT BITS: FLOAT is what undriven data lines read as, and BITS is the card's width.
try_card() {
	insert "$1"
	sim float "$2"
	put 0 <text
	bind_driver
	expect_log "$3 bits is a guess"

	unbind_driver
	mark_log
	put $((3 * BLOCK)) <data
	bind_driver
	expect_no_log guess
	expect_output "$3" chip_attribute bus_width
	expect_whole_copy
}

try_card f62002-16 0xff 16
try_card f62002-08 0x24 8

# Lines that float at 00h make both widths agree on the text.
insert f62002-08
sim float 0x00
put 0 <text
put $((3 * BLOCK)) <data
bind_driver
expect_whole_copy
