# SPDX-License-Identifier: GPL-2.0
# Every command of nexflash works through both programmers, with sectors of 536 and of 264 bytes.
# vm: --tools --timeout 3000 --restricted 5,300 --overlay ../lib/boards/spidev.dtsi --dts '&sim { program-time-us = <5000>; };' --part nx25f011a
# vm: --tools --timeout 3000 --restricted 5,300 --overlay ../lib/boards/spidev.dtsi --dts '&sim { program-time-us = <5000>; };'
. /tests/lib/common.sh
# shellcheck source=scripts/tests/lib/programmer.sh
. /tests/lib/programmer.sh
# shellcheck source=scripts/tests/programmers/lib/commands.sh
. /tests/programmers/lib/commands.sh

to_spidev
echo data | dd of="$SIM/array" bs=1 seek=100 conv=notrunc status=none
start_serprog --board pico
expect_every_command "serprog:$SERPROG"
start_ch341a
expect_every_command ch341a
