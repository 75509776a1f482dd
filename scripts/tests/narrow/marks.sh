# SPDX-License-Identifier: GPL-2.0
# A mark lasts, through erases, flips and the death of its first sectors.
# vm: --part nx25f011a --overlay ../lib/boards/narrow-long.dtsi
. /tests/lib/common.sh

# kill_sector BLOCK INDEX: it cannot hold the zeros of a mark.
kill_sector() {
	sector=$(packed_sector $(($1 * BLOCK / PAGE)) "$2")
	for bit in 16 18 19 20 21 23 25 26; do
		sim stick "$sector" $bit 1
	done
}

noise 1 "$BLOCK" >data
quietly mtdctl $MTD pwrite "$BLOCK" "$BLOCK" data
expect_programs 1 mtdctl $MTD markbad "$BLOCK"
expect_programs 0 mtdctl $MTD markbad "$BLOCK"
expect_data "$BLOCK" data

echo "-- only the fourth sector can hold the mark"
for index in 0 1 2; do
	kill_sector 3 $index
done
quietly mtdctl $MTD markbad $((3 * BLOCK))
expect_output BADBLK slice "$SIM/array" $(($(packed_sector $((3 * BLOCK / PAGE)) 3) * SECTOR + 2)) 6
power_cycle
erase_all
sim flip "$(packed_sector $((BLOCK / PAGE)))" 17 30 45 63
power_cycle
expect_output 1,3,15 bad_blocks

echo "-- a mark that cannot be stored is no success"
for index in 0 1 2 3; do
	kill_sector 5 $index
done
expect_errno EIO mtdctl $MTD markbad $((5 * BLOCK))
