# SPDX-License-Identifier: GPL-2.0
# Each mistake in the device tree is named, and the other chips work.
# vm: --dtsi wrong-nodes.dtsi
. /tests/lib/common.sh

while read -r message; do
	expect_log "nx26f $message"
done <<END
asleep-bus: the line in sck-gpios sleeps
fast-bus: clock-frequency must be a number from 10000 to 4000000
lone-bus: sio-gpios is missing
mixed-bus:flash@0: the node names an NX26F080A, but this is an NX26F080:
mixed-bus:flash@0: this chip resets within microseconds
mixed-bus:flash@1: the node names an NX26F160, but this is an NX26F011A:
mixed-bus:flash@2: this is an NX25F011A, which is no two-wire part
mixed-bus:flash@3: the node names an NX26F080, but this is an NX26F080A:
mixed-bus:twin@0: another node has the address in reg
mixed-bus:empty@5: cannot read the DIS: the chip does not answer: .*address in reg
mixed-bus:far@10: reg must be the chip's address
orphan: the node must be a child of
END
expect_no_log 'damaged'
use_board mixed@0
expect_output 7 chip_attribute restricted_sectors

echo "-- the first part's two copies stand in for each other"
for copy in 2046 2047; do
	sim flip $copy 600
	power_cycle
	expect_output 7 chip_attribute restricted_sectors
	sim flip $copy 600
done
