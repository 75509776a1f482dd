# SPDX-License-Identifier: GPL-2.0
# check --write tests the assumptions about writing, and leaves the chip as it was. It reports a chip
# that breaks one of them.
# vm: --tools --overlay ../lib/boards/spidev.dtsi --dts '&sim { fill = "pattern"; program-time-us = <5000>; };'
# vm: --tools --overlay ../lib/boards/spidev.dtsi --dts '&sim { fill = "pattern"; program-time-us = <5000>; };' --part nx25f011a
. /tests/lib/common.sh

part=$(chip_attribute partname)
to_spidev
sim configuration 0x00b
cat "$SIM/array" >before
sim zero
expect_status 1 nexflash check --write "$SPIDEV"
expect_output 0 sim_counter programs

sim zero
expect_status 0 nexflash check --write --yes "$SPIDEV" --speed 16M
reads=$(sim_counter command_8b)
numbers='10 11 12 13 14 28'
[ "$part" != nx25f080a ] || numbers="9 15 16 $numbers"
for number in $numbers; do
	expect_said "^ ?$number  holds"
done
expect_equal "sectors used" "$(wc -l <"$SIM/programs")" 1
expect_same "$SIM/array" before
expect_output 0x000b sim_state configuration
expect_output 0x00 sim_state status

if [ "$part" = nx25f080a ]; then
	echo "-- garbled answers with RCE=1. Four reads of the register follow the one that tries it"
	sim noise so op=0x8b byte=7 at=$((reads - 4)) count=2
	expect_status 3 nexflash check --write --yes "$SPIDEV"
	expect_said '^ 9  WRONG'
	expect_output 0x000b sim_state configuration
fi

sim misprogram at=2
expect_status 3 nexflash check --write --yes "$SPIDEV" --max-message 256
expect_said '^13  WRONG'
expect_same "$SIM/array" before
