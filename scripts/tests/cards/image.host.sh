# SPDX-License-Identifier: GPL-2.0
# A card's image file persists between boots. It is a plain dump until the attribute memory changes.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

machine=("$VM" --part F62002 --image card)
"${machine[@]}" -- 'echo hello >/dev/mtd0'
expect_output 2097152 stat -c %s card
expect_output hello head -c 5 card
"${machine[@]}" -- 'echo label | dd of=/sys/bus/platform/devices/card-sim:card/series2/eeprom bs=100 seek=1 conv=notrunc status=none'
expect_output hellolabel "${machine[@]}" -- \
	'head -c 5 /dev/mtd0; tail -c +101 /sys/bus/platform/devices/card-sim:card/series2/eeprom | head -c 5'
expect_failure 'but the part f62004 has 4194304' "$VM" --part f62004 --image card -- true
expect_failure 'for NexFlash parts' "$VM" --part f62004 --restricted 1 -- true
expect_failure 'invalid choice' "$VM" --part f62003 -- true
