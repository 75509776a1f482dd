# SPDX-License-Identifier: GPL-2.0
# One chip's map is never applied to another.
# vm: --restricted 1,2,3
. /tests/lib/common.sh

noise 1 16384 >data
quietly mtdctl $MTD pwrite 0 16384 data

for command in 'read place 0 512 0' 'pwrite 0 512 data' 'erase 0 16384' 'lock 0 16384' 'markbad 0'; do
	sim swap new 0 4
	sim zero
	for _ in first again; do
		# shellcheck disable=SC2086
		expect_errno ENODEV mtdctl $MTD $command
	done
	expect_output "0 0" echo "$(sim_counter programs)" "$(sim_counter config_writes)"
	sim swap
	expect_data 0 data
done
expect_log 'this is another chip'

echo "-- in the middle of a write"
noise 2 500000 >long
sim zero
expect_errno ENODEV mtdctl $MTD pwrite 16384 500000 long &
until [ "$(sim_counter programs)" -gt 5 ]; do usleep 10000; done
sim swap new 0 4
wait $!
expect_output '' cat "$SIM/programs"

echo "-- an empty socket, and a new start"
for level in ff 00; do
	sim absent $level now
	expect_errno ENODEV mtdctl $MTD read place 0 512 0
done
unbind_driver
expect_failure 'No such device' bind_driver
expect_log 'cannot read the DIS: the chip does not answer'
sim power on
bind_driver
expect_output 0,4 chip_attribute restricted_sectors
expect_working
