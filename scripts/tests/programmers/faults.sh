# SPDX-License-Identifier: GPL-2.0
# A programmer that is unplugged, stalls or talks nonsense gives an error that says so. What was read
# is kept, and running a write again completes it.
# vm: --tools --part nx25f011a --overlay ../lib/boards/spidev.dtsi --dts '&sim { fill = "pattern"; };'
. /tests/lib/common.sh
# shellcheck source=scripts/tests/lib/programmer.sh
. /tests/lib/programmer.sh

to_spidev
cat "$SIM/array" >wanted
quietly nexflash dump "$SPIDEV" -o backup

# expect_fault REGEX COMMAND...: the command must not hang, and must name the fault.
expect_fault() {
	local cause="$1"
	shift
	expect_status 1 timeout 60 nexflash "$@"
	expect_said "^error: .*the programmer$cause"
}

for model in serprog ch341a; do
	device=ch341a
	[ $model = ch341a ] || device=serprog:$SERPROG
	for fault in 'unplug: has been unplugged' 'stall: does not answer' "nonsense:'s answers make no sense"; do
		echo "-- $model: ${fault%%:*} in the first pass"
		start_$model "--${fault%%:*}-after" 60
		rm -f dump.partial
		expect_fault "${fault#*:}" dump $device -o dump
		[ ! -e dump ] || fail "a partial dump passes for a whole one"
		count=$(sed -n 's/^The \([0-9]*\) sectors that were read are saved in dump.partial.*/\1/p' said)
		expect_at_least "sectors kept" "$count" 20
		cmp -n $((count * SECTOR)) dump.partial wanted
		expect_status 3 nexflash verify dump.partial backup
		expect_said "sectors are missing.* $count-511\$"
		expect_said '^sectors that differ: none$'
	done

	echo "-- $model: unplugged in the second pass"
	start_$model --unplug-after 600
	expect_status 3 nexflash dump $device -o once
	expect_said 'the programmer has been unplugged'
	{ cat backup; printf UNVERIFIED; } | expect_same - once

	echo "-- $model: a stall in a write"
	noise 2 $((40 * SECTOR)) | dd of="$SIM/array" conv=notrunc status=none
	sim zero
	start_$model --stall-after 1130
	expect_fault ' does not answer' restore --yes backup $device
	expect_said 'only partly written, and the same command completes it'
	expect_at_least "sectors written" "$(sim_counter programs)" 1
	start_$model
	expect_status 0 nexflash restore --yes backup $device
	expect_same "$SIM/array" wanted
	expect_output 40 sim_counter programs
	stop_programmer
done

echo "-- unplugged while check has a sector of data overwritten"
start_serprog
quietly nexflash check "serprog:$SERPROG"
start_serprog --unplug-after $(($(programmer_counter exchanges) + 25))
expect_fault ' has been unplugged' check --write --yes "serprog:$SERPROG"
expect_said "^  nexflash restore before-write.dump serprog:$SERPROG\$"
expect_same before-write.dump backup
expect_status 0 nexflash restore --yes before-write.dump "$SPIDEV"
expect_said '^1 sectors written'
expect_same "$SIM/array" wanted

echo "-- a partial dump does not pass for a whole one"
expect_status 3 nexflash convert --plain dump.partial -o converted
expect_said 'Do not restore it'
expect_failure 'cut short.*give --force' nexflash restore --yes dump.partial "$SPIDEV"
expect_status 3 nexflash convert dump.partial -o converted
expect_failure 'cut short.*give --force' nexflash restore --yes converted "$SPIDEV"
