# SPDX-License-Identifier: GPL-2.0
# A card with a wrong or damaged CIS is read-only, but its eeprom file can still mend the CIS.
# vm: --part f62002 --overlay ../lib/boards/card.dtsi
. /tests/lib/card.sh

# rebind_with OFFSET HEX: writes one byte through the eeprom file, and probes the card again.
rebind_with() {
	unhex "$2" | dd of="$DRIVER/$CHIP/series2/eeprom" bs=1 seek="$1" conv=notrunc status=none
	unbind_driver
	mark_log
	bind_driver
}

hush
noise 1 5000 >data
put $BLOCK <data

rebind_with 2 62
expect_read_only 'card is SRAM memory.*mend it'
expect_stored $BLOCK data
rebind_with 2 52
expect_usable 0

rebind_with 3 07
expect_read_only 'CIS is damaged.*no valid DEVICE tuple'
expect_stored $BLOCK data
rebind_with 3 06
expect_usable 0
