# SPDX-License-Identifier: GPL-2.0
# The driver dumps a chip of other firmware byte for byte, and sends no command that changes it.
# vm: --layout direct --restricted 0,900 --dts '&flash { read-only; }; &sim { fill = "foreign"; };'
# vm: --part nx25f011a --layout direct --restricted 0,300 --dts '&flash { read-only; }; &sim { fill = "foreign"; };'
. /tests/lib/common.sh

cat "$SIM/array" >truth
driver_array | expect_same - truth

quietly nanddump --noecc --oob --bb=dumpbad -f dump $MTD
# A dump has each page's data and then its OOB bytes, which come from its sectors in turn.
od -An -v -tx1 -w$((PAGE + OOB)) truth |
	awk -v n="$PAGE_SECTORS" -v size=$((3 * SECTOR)) -v head=$((3 * OOB / PAGE_SECTORS)) '{
	for (k = 0; k < n; k++) printf "%s", substr($0, k * size + head + 1, size - head)
	for (i = 1; i < head; i += 3) for (k = 0; k < n; k++) printf "%s", substr($0, k * size + i, 3)
	print ""
}' | xxd -r -p | expect_same - dump

expect_errno EACCES mtdctl $MTD erase 512 512
expect_failure 'denied' flash_lock $MTD
[ "$PART" != nx25f080a ] || expect_output 0 mtdctl $MTD islocked 0 512
expect_untouched
expect_output 0x0009 sim_state configuration
expect_output 8333333 driver_register clock
expect_output 0 sim_state wp
