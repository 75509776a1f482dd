# SPDX-License-Identifier: GPL-2.0
# Every part but the SPI ones is declined by name, and left untouched.
# vm: --dtsi other-parts.dtsi
. /tests/lib/common.sh

expect_declined() {
	use_board "$1"
	! is_bound || fail "$1 is bound"
	expect_log "$CHIP: $2: only the NX25F parts are supported"
	expect_equal "writes" "$(sim_counter programs) $(sim_counter config_writes)" "0 0"
}

for part in 01:NX26F080 02:NX26F080A 06:NX26F160 0b:NX26F011A 0c:NX26F021A 0d:NX26F041A; do
	expect_declined "part_${part%:*}" "this is an ${part#*:}, which is no SPI part"
done
expect_declined part_07 "unknown part 0x07 of manufacturer 0xef"
expect_declined stranger "unknown part 0x05 of manufacturer 0x1f"
