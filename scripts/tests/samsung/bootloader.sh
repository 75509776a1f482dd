# SPDX-License-Identifier: GPL-2.0
# The probe succeeds on a chip that a bootloader left in the middle of any protection command,
# and changes no non-volatile bit.
# vm: --part samsung-nor-ebp
# vm: --part samsung-nor
. /tests/lib/samsung.sh

hush
cat $SIM/cells >before
sim allow idle
sim allow sequence
sim allow timing
sim allow busy
if [ "$(chip_attribute scheme)" = enhanced ]; then
	codes='0x38 0xc8 0x28 0x60 0x78 0x58 0x48 0x90 0xa0'
else
	codes='sequence 0x90'
fi
for code in $codes; do
	unbind_driver
	for base in 0 $DIE; do
		case $code in
		sequence) sim poke "$base" 0x60 && sim poke "$base" 0x60 ;;
		*) sim poke $((base + 0xaaa)) 0xaa && sim poke $((base + 0x554)) 0x55 && sim poke $((base + 0xaaa)) "$code" ;;
		esac
	done
	expect_output 0 sim_state rest
	bind_driver
	expect_output $((2 * DIE)) mtd_attribute size
	expect_output 1 sim_state rest
done
expect_at_least "ignored commands" "$(sim_counter excused)" 2
expect_same before $SIM/cells
