# SPDX-License-Identifier: GPL-2.0
# mtdchar cuts a long MEMREAD or MEMWRITE into blocks. The result is that of short calls.
# vm: --layout packed --dts '&sim { instant-wire; };'
# vm: --layout direct --dts '&sim { instant-wire; };'
. /tests/lib/common.sh

pages=720
block=$(mtd_attribute erasesize)

for mode in place auto raw; do
	echo "-- $mode"
	each=$OOB
	[ $mode != auto ] || each=8
	noise "${#mode}" $((pages * PAGE)) >data
	noise $((${#mode} + 10)) $((pages * each)) >oob
	quietly mtdctl "$MTD" write $mode 0 $((pages * PAGE)) $((pages * each)) data oob

	: >each-data
	: >each-oob
	for page in $(seq 0 16 $((pages - 1))); do
		mtdctl "$MTD" read $mode $((page * PAGE)) $((16 * PAGE)) $((16 * each)) d o >/dev/null
		cat d >>each-data
		cat o >>each-oob
	done
	expect_same each-data data
	free=7-22
	[ $mode != auto ] || free=1-
	expect_equal "free bytes" "$(xxd -p -c "$each" each-oob | cut -c $free)" \
		"$(xxd -p -c "$each" oob | cut -c $free)"

	quietly mtdctl "$MTD" read $mode 0 $((pages * PAGE)) $((pages * each)) d o
	expect_same d data
	expect_same o each-oob
	quietly mtdctl "$MTD" read $mode 100 $((pages * PAGE - 100)) $((pages * each)) d o
	slice data 100 $((pages * PAGE - 100)) | expect_same - d
	expect_same o each-oob
done

echo "-- OOB bytes alone, for which mtdchar starts each piece at the same page"
sim zero
expect_errno EINVAL mtdctl "$MTD" read place 0 0 $((block + OOB)) - o
expect_errno EINVAL mtdctl "$MTD" write place 0 0 $((block + OOB)) - /dev/zero
expect_log 'OOB bytes alone'
expect_output 0 sim_counter programs
quietly mtdctl "$MTD" read raw 0 0 $((20 * OOB)) - o
slice each-oob 0 $((20 * OOB)) | expect_same - o
