# SPDX-License-Identifier: GPL-2.0
# Every command of nexflash works through an Arduino, on the smallest part of the 3 V grade. The test
# soak/programmers adds the CH341A, whose model is slow, and a part with sectors of 536 bytes.
# vm: --tools --part nx25f011a --restricted 5,300 --overlay ../lib/boards/spidev.dtsi --dts '&sim { device-id = [ef 08 00 03 01 00]; };'
# shellcheck source=scripts/tests/programmers/lib/commands.sh
. /tests/programmers/lib/commands.sh

start_serprog --board arduino
expect_every_command "serprog:$SERPROG"
