# SPDX-License-Identifier: GPL-2.0
# The simulator notices each breach of the specification.
# vm: --part f62004 --dts '&sim { vpp-pairs = <1>; }; &flash { intel,max-active-pairs = <2>; };'
. /tests/lib/card.sh

# breach KIND WORD...: written to the first pair, they count as that and nothing else.
breach() {
	local before word
	before=$(sim_counter excused)
	sim allow "$1"
	shift
	for word; do sim poke 0 "$word"; done
	expect_at_least "breaches by $*" "$(sim_counter excused)" $((before + 1))
	sim allow none
}

hush
breach opcode 0xf0f0
breach sequence 0x2020 0xffff
breach sequence 0xd0d0
breach vpp 0x4040 0
sim allow vpp
breach status 0x4040 0
sim poke 0 0x5050

mtdctl $MTD erase 0 $BLOCK &
usleep 100000
breach busy 0x9090
wait $!

sim allow overload
expect_errno ENXIO mtdctl $MTD erase $((PAIR - BLOCK)) $((2 * BLOCK))
expect_failure 'Invalid' sh -c "echo cut erase at=0 >$SIM/control"
expect_log 'expected at=N'
expect_output 0 sim_counter violations
