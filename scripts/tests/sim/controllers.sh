# SPDX-License-Identifier: GPL-2.0
# A controller can truncate transfers, or raise chip select between them, and report no error.
# vm: --dtsi controllers.dtsi --module raw-read
. /tests/lib/common.sh

# The answer is the Ready word, the tag and blank bytes. 11h marks a byte that was never received.
while read -r board split answer; do
	use_board "$board"
	mark_log
	modprobe raw-read device="$CHIP" split="$split"
	rmmod raw-read
	expect_log "raw-read: $answer\$"
done <<END
sound      0 9999c9ffffffffffffffffff
sound      1 9999c9ffffffffffffffffff
truncating 0 9999c9111111111111111111
truncating 1 9999c9ffffffffffffff1111
native     0 9999c9ffffffffffffffffff
native     1 ffffffffffffffffffffffff
END

echo "-- the chip took the second transfer of each read for a command with opcode 00h"
expect_output 2 sim_counter excused
