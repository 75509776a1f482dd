# SPDX-License-Identifier: GPL-2.0
# The probe changes no byte of any card, and never raises Vpp.
# vm: --part f62008 --overlay ../lib/boards/card.dtsi
. /tests/lib/card.sh

# probe bound|refused REGEX: binding has that result, logs REGEX, and leaves the card unchanged.
probe() {
	slice "$SIM/array" 0 4096 >before
	cat "$SIM/attributes" >>before
	bind_driver 2>/dev/null || true
	expect_equal outcome "$(is_bound && echo bound || echo refused)" "$1"
	expect_log "$2"
	{ slice "$SIM/array" 0 4096 && cat "$SIM/attributes"; } | expect_same - before
	expect_output 0 sim_counter vpp_raises
	expect_output 0 sim_counter programs
}

hush
insert f62002 sram
cycles=$(sim_counter write_cycles)
probe bound 'says that this card is SRAM'
expect_output "$cycles" sim_counter write_cycles
for bus in '' -08 -16; do
	for start in 12345678 00000000 70707070 ffffffff 8989a2a2; do
		insert "fn2002$bus" sram
		unhex $start | put 0
		probe bound 'is RAM, and not flash'
	done
done

insert f62002
put_attributes 01035206ff180201adff
cycles=$(sim_counter write_cycles)
probe bound 'names the devices 01h/ADh'
expect_output "$cycles" sim_counter write_cycles

# Intel's CIS has its tuples in another order than C-ONE's, and has no FUNCID tuple.
insert f62002
cis=01035206ff1e06021101010301180289a215150401696e74656c00534552494553322d30322000ffff
put_attributes $cis
probe bound 'intel SERIES2-02: 2048 KiB, 16 bits'
expect_output $cis hex <"$DRIVER/$CHIP/series2/cis"

insert f62004
head -c 8192 /dev/zero >"$SIM/attributes"
probe bound 'CIS is damaged, and ignored: it has no end'
expect_output $((2 * PAIR)) mtd_attribute size
for seed in 1 2 3 4 5 6; do
	insert f62004
	noise $seed 8192 >"$SIM/attributes"
	probe bound 'CIS is damaged'
	expect_output $((2 * PAIR)) mtd_attribute size
done

# The identifier command finds the true size when the CIS gives too much or too little.
insert f62002
put_attributes 0103521e
probe bound 'CIS gives 8192 KiB, but 2048 KiB are within reach'
insert f62008
put_attributes 01035206
probe bound 'CIS gives 2048 KiB, but 8192 KiB'

# Stored data that equals the identifier must not make a pair look like a repeat of the first.
insert fn2008
for pair in 0 1 2 3; do unhex 8989a2a2 | put $((pair * PAIR)); done
probe bound 'unnamed card: 8192 KiB'

insert fn2008
sim dead 3
probe bound 'unnamed card: 8192 KiB'
sim disarm

# On a card that ignores REG#, a write to the attribute memory would be a flash command, so the card
# gets no eeprom file.
insert fn2002 mirror
noise 1 4096 | put 0
probe bound 'unnamed card: 2048 KiB'
expect_no_log CIS
[ ! -e "$DRIVER/$CHIP/series2/eeprom" ] || fail "there is an EEPROM"

insert fn2002
sim cut
probe refused 'there is no card'

# Other software has sent only the first cycle of a write to one pair, and of an erase to the other.
insert fn2004
sim allow vpp
sim allow sequence
sim poke 0 0x4040
sim poke $PAIR 0x2020
bind_driver
expect_log 'unnamed card: 4096 KiB'
expect_idle
blank 4 >expected
expect_stored 0 expected
sim allow none
expect_usable 0
