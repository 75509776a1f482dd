# SPDX-License-Identifier: GPL-2.0
# The guest's part of ../flashrom-probe.host.sh.
# shellcheck source=scripts/tests/programmers/lib/flashrom.sh
. /tests/programmers/lib/flashrom.sh

to_spidev
start_serprog
start_ch341a
for programmer in serprog:dev=$SERPROG ch341a_spi; do
	sim zero
	expect_status 1 flashrom -p "$programmer"
	expect_said 'No EEPROM/flash device found'
	expect_at_least "unknown opcodes" "$(sim_counter violation_opcode)" 1
	expect_untouched
done
echo "The chip is unchanged."
