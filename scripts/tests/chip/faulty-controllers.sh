# SPDX-License-Identifier: GPL-2.0
# The driver and the tool name a controller that truncates transfers or drops chip select, and
# leave the chip unchanged.
# vm: --dtsi faulty-controllers.dtsi --tools
. /tests/lib/common.sh

# expect_refused BOARD PART REGEX
expect_refused() {
	use_board "$1"
	! is_bound || fail "$1 is bound"
	expect_log "$CHIP: $3"
	to_spidev
	expect_failure "$3" nexflash dump "$SPIDEV" -o "$1.dump"
	expect_failure "$3" nexflash dump "$SPIDEV" -o "$1.dump" --part "$2"
	[ ! -e "$1.dump" ] || fail "a wrong dump is left"
	expect_untouched
}

truncated='the SPI controller cuts long transfers short.*--max-message 32'
expect_refused native_select nx25f080a 'cannot read the DIS: .*cs-gpios'
expect_refused truncating_255 nx25f080a "$truncated"
expect_refused truncating_31 nx25f080a "$truncated"
expect_refused truncating_narrow nx25f011a "$truncated"

echo "-- the advice gives a right dump"
expect_status 0 nexflash dump "$SPIDEV" -o dump --part nx25f011a --max-message 32
head -c "$(wc -c <"$SIM/array")" dump | expect_same - "$SIM/array"

use_board truncating_writes
to_spidev
expect_status 0 nexflash check --write --yes "$SPIDEV" --max-message 256
expect_said '^14  holds'
