# SPDX-License-Identifier: GPL-2.0
# Several pairs erase at once, within the limit of the Vpp supply, and reads and writes get their
# turn.
# vm: --part f62008 --overlay ../lib/boards/card.dtsi --append pairs=4
# vm: --part f62008-08 --overlay ../lib/boards/card.dtsi --dts '&sim { vpp-pairs = <2>; }; &flash { intel,max-active-pairs = <2>; };' --append pairs=2
# vm: --part f62008 --overlay ../lib/boards/card.dtsi --dts '&sim { vpp-pairs = <1>; }; &flash { /delete-property/ intel,max-active-pairs; };' --append pairs=1
. /tests/lib/card.sh

hush
noise 1 40000 >data
for pair in 0 1 2 3; do put $((pair * PAIR + PAIR - 40000)) <data; done
mtdctl $MTD erase $((PAIR - BLOCK)) $((3 * PAIR + BLOCK)) &
usleep 100000
quietly mtdctl $MTD pwrite $((3 * BLOCK)) 4000 data
expect_at_most "erases before the write had its turn" "$(sim_counter erases)" 16
wait $!
put $BLOCK <data
expect_output $((2 * $(parameter pairs))) sim_counter most_active
blank 40000 >erased
for pair in 0 1 2 3; do expect_stored $((pair * PAIR + PAIR - 40000)) erased; done
head -c 4000 data >expected
expect_stored $((3 * BLOCK)) expected
expect_idle

# During an erase, reads of other blocks return their data, and a read of the erased block waits.
put 0 <data
mtdctl $MTD erase 0 $BLOCK &
eraser=$!
usleep 100000
mtdctl $MTD pread 0 40000 inside >/dev/null &
reader=$!
while [ "$(sim_state busy)" != 0 ]; do
	quietly mtdctl $MTD pread $BLOCK 40000 read-back
	expect_same read-back data
	usleep 60000
done
wait $eraser
wait $reader
expect_same inside erased
expect_at_least suspends "$(sim_counter suspends)" 20
expect_idle
