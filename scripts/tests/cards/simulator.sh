# SPDX-License-Identifier: GPL-2.0
# The simulator reports each kind of protocol violation.
# vm: --part f62004 --dts '&sim { vpp-pairs = <1>; }; &flash { intel,max-active-pairs = <2>; };'
. /tests/lib/card.sh

# expect_violation KIND WORD...: writing the words to the first pair causes violations of that kind
# only.
expect_violation() {
	local before word
	before=$(sim_counter excused)
	sim allow "$1"
	shift
	for word; do sim poke 0 "$word"; done
	expect_at_least "violations by $*" "$(sim_counter excused)" $((before + 1))
	sim allow none
}

hush
expect_violation opcode 0xf0f0
expect_violation sequence 0x2020 0xffff
expect_violation sequence 0xd0d0
expect_violation vpp 0x4040 0
sim allow vpp
expect_violation status 0x4040 0
sim poke 0 0x5050

mtdctl $MTD erase 0 $BLOCK &
usleep 100000
expect_violation busy 0x9090
wait $!

sim allow overload
expect_errno ENXIO mtdctl $MTD erase $((PAIR - BLOCK)) $((2 * BLOCK))
expect_failure 'Invalid' sh -c "echo cut erase at=0 >$SIM/control"
expect_log 'expected at=N'
expect_output 0 sim_counter violations
