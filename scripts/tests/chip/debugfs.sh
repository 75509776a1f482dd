# SPDX-License-Identifier: GPL-2.0
# The registers, the counters and the picture of the map.
# vm: --restricted 1,70
. /tests/lib/common.sh

quietly mtdctl $MTD markbad 16384
quietly flash_lock $MTD $((60 * 16384)) 1
expect_output "status: 0x00
configuration: 0x001f
clock: 16000000" cat /sys/kernel/debug/nx25f/$CHIP/registers
expect_equal counters "$(tr '\n' ' ' </sys/kernel/debug/nx25f/$CHIP/counters)" \
	"programs: 1 skipped: 0 retries: 0 interrupts: $(sim_counter interrupts) timeouts: 0 config_writes: 2 "

picture=$(sed -n 's/^ *[0-9][0-9]* //p' /sys/kernel/debug/nx25f/$CHIP/map | tr -d '\n')
expect_match map "$picture" '^\.R\.{31}B{32}\.{5}R(\.{191}){9}\.\.L{226}B{28}DD$'
