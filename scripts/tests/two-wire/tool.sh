# SPDX-License-Identifier: GPL-2.0
# What nexflash refuses on GPIO lines. soak/two-wire-dump reads a whole chip.
# vm: --part nx26f011a --tools --dts '&bus { clock-frequency = <4000000>; };'
. /tests/lib/common.sh
# shellcheck source=scripts/tests/lib/gpio.sh
. /tests/lib/gpio.sh

set -- "$(simulated_gpio)" --sck 0 --sio 1
expect_failure 'line 0 of .* is in use. If the driver nx26f has it' nexflash info "$@"
rmmod nx26f
expect_failure 'give the numbers of the two lines' nexflash info "$1"
expect_failure 'has no line 2' nexflash info "$1" --sck 0 --sio 2
expect_failure 'is for the other bus' nexflash info "$@" --part nx25f011a
expect_failure 'does not answer: .*--address' nexflash dump "$@" --address 1 -o dump
for command in retag check; do
	expect_failure 'only info, dump, unpack and verify work on two wires' nexflash $command "$1"
done

echo "-- it identifies the chip, although it is held up"
sim stall byte=60 count=3
sim zero
# Early in the read, because the fault is lost if the timer tick cuts the read short before it.
sim absent ff op=1 byte=10 at=12
expect_failure 'the chip does not answer' nexflash dump "$@" --speed 4M -o dump
expect_output 4 sim_counter faults
expect_output 0 sim_counter command_02
[ ! -e dump ] || fail "half a dump is left"
