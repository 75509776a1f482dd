# SPDX-License-Identifier: GPL-2.0
# A chip full of other firmware's data dumps byte for byte, and is told nothing that changes it.
# vm: --layout direct --restricted 0,900 --dts '&flash { read-only; }; &sim { fill = "foreign"; };'
. /tests/lib/common.sh

cat "$SIM/array" >truth
driver_array | expect_same - truth

quietly nanddump --noecc --oob --bb=dumpbad -f dump $MTD
od -An -v -tx1 -w536 truth | sed -E 's/^(.{72})(.*)/\2\1/' | xxd -r -p | expect_same - dump

expect_errno EACCES mtdctl $MTD erase 512 512
expect_failure 'denied' flash_lock $MTD
expect_output 0 mtdctl $MTD islocked 0 512
for opcode in 06 04 f3 82 54 55 92 8a 89; do
	expect_output 0 sim_counter command_$opcode
done
expect_output 0x0009 sim_state configuration
expect_output 8333333 driver_register clock
expect_output 0 sim_state wp
