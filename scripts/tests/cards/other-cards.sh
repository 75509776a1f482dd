# SPDX-License-Identifier: GPL-2.0
# RAM, ROM and flash of another kind are bound read-only and copied whole, and the log says why.
# vm: --part f62002 --overlay ../lib/boards/card.dtsi
. /tests/lib/card.sh

# try_cis HEX REGEX: a card with this CIS gets no write cycle, and with the switch off logs REGEX.
try_cis() {
	for switch in on off; do
		insert f62002
		put_attributes "$1"
		put 4321 <data
		sim wp $switch
		cycles=$(sim_counter write_cycles)
		bind_driver
		expect_output $PAIR mtd_attribute size
		expect_stored 4321 data
		expect_output "$cycles" sim_counter write_cycles
	done
	expect_read_only "$2"
	expect_whole_copy
}

hush
noise 1 20000 >data
try_cis 01035206ff180289a0ff '89h/A0h, which may need 5 V or 12 V; .* pcmciamtd'
try_cis 01035206ff180201adff '01h/ADh, which this driver cannot write'
try_cis 01036206ffff 'card is SRAM memory'
try_cis 01031206ffff 'card is ROM memory'

# The devices that the driver can write are read-only too while the switch is set.
sim wp on
for device in lh28f008sa 28f016s5; do
	insert f62004 $device
	put $((PAIR + 4321)) <data
	bind_driver
	expect_read_only 'switch is set'
	expect_whole_copy
done
sim wp off

# Without a CIS, only the answer to commands tells what the card is.
for kind in 'sram:is RAM' 'rom:no flash device answers' '28f016s5-a0:has the devices 89h/A0h'; do
	insert fn2004-16 "${kind%%:*}"
	put 0 <data
	put $((PAIR + 4321)) <data
	bind_driver
	expect_read_only "${kind#*:}"
	expect_stored 0 data
	expect_whole_copy
done

# A small RAM card keeps the size that its CIS gives.
insert f62002 sram
put_attributes 01036205
for copy in 0 1 2 3; do put $((copy * 4 * BLOCK)) <data; done
bind_driver
expect_output $((4 * BLOCK)) mtd_attribute size

# The attribute memory of a RAM card that ignores REG# is its data, and is not offered for writing.
insert fn2002 sram mirror
put 0 <data
bind_driver
expect_no_log CIS
[ ! -e "$DRIVER/$CHIP/series2/eeprom" ] || fail "there is an EEPROM"
expect_output 0 sim_counter vpp_raises
