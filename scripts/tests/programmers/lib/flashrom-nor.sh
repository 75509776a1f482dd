# SPDX-License-Identifier: GPL-2.0
# The guest's part of ../flashrom.host.sh.
# shellcheck source=scripts/tests/programmers/lib/flashrom.sh
. /tests/programmers/lib/flashrom.sh

# expect_rewrite PROGRAMMER: flashrom must identify the chip, read it, and replace 8 KiB of it.
expect_rewrite() {
	expect_status 0 flashrom -p "$1" -r copy
	expect_said 'Found Winbond flash chip "W25X05"'
	expect_same copy chip
	noise 2 8192 | dd of=copy bs=4096 seek=5 conv=notrunc status=none
	expect_status 0 flashrom -p "$1" -w copy
	expect_said VERIFIED
	expect_same copy chip
}

for board in arduino pico blue-pill; do
	echo "-- $board"
	noise 1 65536 >chip
	start_serprog --board $board --nor chip
	expect_rewrite serprog:dev=$SERPROG:115200,spispeed=3M
	case $board in
	arduino) expect_output 2000000 programmer_counter clock ;;
	pico) expect_output 3000000 programmer_counter clock ;;
	blue-pill) expect_output 2250000 programmer_counter clock ;;
	esac
done

echo "-- CH341A"
noise 1 65536 >chip
start_ch341a --nor chip
expect_rewrite ch341a_spi
