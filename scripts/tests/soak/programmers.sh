# SPDX-License-Identifier: GPL-2.0
# Every command of nexflash works through both programmers, with sectors of 536 and of 264 bytes.
# vm: --tools --timeout 3000 --restricted 5,300 --overlay ../lib/boards/spidev.dtsi --dts '&sim { program-time-us = <5000>; };' --part nx25f011a
# vm: --tools --timeout 3000 --restricted 5,300 --overlay ../lib/boards/spidev.dtsi --dts '&sim { program-time-us = <5000>; };'
# shellcheck source=scripts/tests/programmers/lib/commands.sh
. /tests/programmers/lib/commands.sh

start_serprog --board pico
expect_every_command "serprog:$SERPROG"
start_ch341a
expect_every_command ch341a
