# SPDX-License-Identifier: GPL-2.0
# nexflash stays within the limits of a serprog programmer, or refuses it. Through a slow link, check
# gives no verdict on what happens within a program cycle.
# vm: --tools --part nx25f011a --overlay ../lib/boards/spidev.dtsi --dts '&sim { fill = "pattern"; };'
. /tests/lib/common.sh
# shellcheck source=scripts/tests/lib/programmer.sh
. /tests/lib/programmer.sh

to_spidev
device=serprog:$SERPROG
cat "$SIM/array" >wanted

echo "-- short writes, and reads of less than a sector"
start_serprog --board arduino --max-send 16 --max-receive 250
noise 2 $((3 * SECTOR)) | dd of="$SIM/array" conv=notrunc status=none
expect_status 0 nexflash restore --yes wanted "$device"
expect_same "$SIM/array" wanted

echo "-- a clock that is too fast, or unknown"
sim zero
start_serprog --board arduino --min-clock 4000000
expect_failure 'slowest SPI clock is 4000 kHz' nexflash info "$device"
start_serprog --board arduino --without 0x14
expect_failure 'cannot set the SPI clock' nexflash info "$device"
start_serprog --board arduino
expect_failure 'that 9600 baud is its rate' nexflash info "$device:9600"
expect_failure 'only SPI mode 0' nexflash info "$device" --mode-3
expect_output 0 sim_counter messages

echo "-- a slow link"
start_serprog --board arduino --baud 19200
expect_status 0 nexflash check --write --yes "$device:19200"
for number in 10 11 13 28; do
	expect_said "^$number  not tried"
done
expect_same "$SIM/array" wanted

echo "-- one exchange for each sector and pass, and progress with the time left"
start_serprog --board blue-pill
# A pseudo-terminal that nobody has opened echoes what is written to its master.
exec 3<>/dev/ptmx
TERM=xterm nexflash dump "$device" -o dump >said 2>&3
expect_said 'at 2250 kHz'
expect_match progress "$(timeout 1 cat <&3 || :)" '[0-9]+/1024, [0-9]+s left'
expect_at_most exchanges "$(programmer_counter exchanges)" $((2 * 512 + 60))

echo "-- reads that are too short for the DIS"
start_serprog --board pico --max-receive 200
expect_status 0 nexflash dump "$device" -o dump --part nx25f011a
cmp -n "$(wc -c <wanted)" dump wanted
