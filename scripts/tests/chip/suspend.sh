# SPDX-License-Identifier: GPL-2.0
# The simulator cuts the chip's power in each suspend, and reports a cycle that is still running.
# vm: --module scribe
. /tests/lib/common.sh
exec >/dev/kmsg 2>&1

echo 0 >/sys/power/sync_on_suspend
quietly flash_lock $MTD $((60 * 16384)) 1
noise 1 16384 >data
quietly mtdctl $MTD pwrite 16384 16384 data

modprobe scribe
for _ in 1 2 3; do
	before=$(sim_counter programs)
	suspend_devices mem 1
	usleep 100000
	expect_at_least "cycles" "$(sim_counter programs)" $((before + 10))
done
rmmod scribe
expect_log 'scribe: [1-9][0-9]* writes, 0 failed'
expect_output 0 driver_counter retries
expect_output 1792-2047 chip_attribute locked_sectors
expect_errno EROFS mtdctl $MTD erase $((60 * 16384)) 16384

echo "-- the first command after a resume is preceded by a look at the DIS"
suspend_devices mem 1
sim zero
expect_data 16384 data
expect_output 1 sim_counter command_15

echo "-- another chip after a resume"
sim swap new 9
suspend_devices mem 1
expect_errno ENODEV mtdctl $MTD erase 0 16384
expect_output 0 sim_counter programs
