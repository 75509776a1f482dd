# SPDX-License-Identifier: GPL-2.0
# The simulator refuses, with the cause, a property or an image that does not suit its part.
# vm: --dtsi parts.dtsi
. /tests/lib/common.sh

simulator=/sys/bus/platform/drivers/nx25f_sim
while read -r board cause; do
	[ ! -e "$simulator/$board" ] || fail "$board is bound"
	expect_log "$board: $cause"
done <<END
unknown part must be one of .*nx25f041a
beyond  restricted-sectors must be up to 32 different sectors from 0 to 511
many    restricted-sectors must be up to 32 different sectors from 0 to 2047
slow    program-time-us must be from 200 to 10000
END

use_board slowest
expect_working
echo slowest >$simulator/unbind
while read -r size cause; do
	noise 1 "$size" >/tmp/chip
	mark_log
	expect_failure 'Invalid argument' sh -c "echo slowest >$simulator/bind"
	expect_log "image /tmp/chip $cause"
	noise 1 "$size" | expect_same - /tmp/chip
done <<END
135168  has the size of an nx25f011a, but the part is nx25f021a
1098276 has the size of an nx25f080a
270337  has 270337 bytes, but a plain dump has 270336 and a full dump 270612
270612  does not end in a trailer of version 1
END
