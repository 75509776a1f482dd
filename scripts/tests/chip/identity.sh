# SPDX-License-Identifier: GPL-2.0
# The DIS in sysfs, in the log, and as the factory OTP area.
# vm: --dtsi identity.dtsi
. /tests/lib/common.sh

identity() {
	for name in partname manufacturer package speed_grade voltage temperature_grade options \
		restricted_sectors; do
		printf '%s|' "$(chip_attribute $name)"
	done
}

use_board industrial
expect_output 'nx25f080a|nexflash|tsop-i|8000000|3000|industrial|10 80||' identity
use_board odd
expect_output 'nx25f080a|nexflash|unknown (0x1)|unknown (0x7)|unknown (0x9)|unknown (0x7)|00 00||' \
	identity
expect_log "$CHIP: NX25F080A of unknown grade"
expect_working
use_board standard
expect_output 'nx25f080a|nexflash|tsop-ii|16000000|5000|commercial|01 00|0,5,700|' identity
expect_log "$CHIP: NX25F080A, 16 MHz 5 V grade, 3 restricted sectors"

expect_match flash_otp_info "$(flash_otp_info -f "$MTD")" 'size = 536 bytes +\[locked\]'
expect_equal flash_otp_dump "$(flash_otp_dump -f "$MTD" | sed -n 's/^0x.*://p' | tr -d ' \n')" \
	"$(hex <"$SIM/dis")"

for file in /sys/bus/spi/devices/"$CHIP"/nx25f/*; do
	expect_output 444 stat -c %a "$file"
done
