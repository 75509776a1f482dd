# SPDX-License-Identifier: GPL-2.0
# The eeprom file reads and writes the attribute memory, without raising Vpp.
# vm: --part f62002 --overlay ../lib/boards/card.dtsi
. /tests/lib/card.sh

hush
eeprom=$DRIVER/$CHIP/series2/eeprom
expect_same "$eeprom" "$SIM/attributes"
head -c 55 "$eeprom" | expect_same - "$DRIVER/$CHIP/series2/cis"
noise 1 192 >data
dd if=data of="$eeprom" bs=8000 seek=1 conv=notrunc status=none
tail -c 192 "$SIM/attributes" | expect_same - data
writes=$(sim_counter eeprom_writes)
dd if=data of="$eeprom" bs=8000 seek=1 conv=notrunc status=none
expect_output "$writes" sim_counter eeprom_writes
expect_failure 'too large' dd if=data of="$eeprom" bs=8192 seek=1 conv=notrunc
sim protect
expect_failure 'Read-only' dd if=data of="$eeprom" conv=notrunc
expect_log 'attribute memory at 0x0: the write-protect switch'
sim unprotect

for part in f92002 fn2002; do
	insert $part
	bind_driver
	expect_failure 'Read-only' dd if=data of="$eeprom" conv=notrunc
	expect_log 'it is read-only, or the card has none'
done

insert f62002-16 small-eeprom
bind_driver
expect_output 2048 stat -c %s "$eeprom"

# A blank 2 KiB EEPROM cannot be told from one of 8 KiB. Writing an 8 KiB image to it must stop at
# its end, and not wrap around into the CIS.
cat "$SIM/attributes" >image
blank 8192 >"$SIM/attributes"
unbind_driver
bind_driver
expect_failure 'No space' dd if=image of="$eeprom" bs=8192 conv=notrunc
expect_same image "$SIM/attributes"
expect_output 0 sim_counter vpp_raises
