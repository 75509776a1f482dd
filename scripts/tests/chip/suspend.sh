# SPDX-License-Identifier: GPL-2.0
# The simulator cuts the chip's power in each suspend, and reports a cycle that is still running.
# mtdblock writes from a kernel thread, which goes on while user space is frozen.
. /tests/lib/common.sh
exec >/dev/kmsg 2>&1

go_to_sleep() {
	echo mem >/sys/power/state
}

echo devices >/sys/power/pm_test
echo 1 >/sys/module/suspend/parameters/pm_test_delay
echo 0 >/sys/power/sync_on_suspend
quietly flash_lock $MTD $((60 * 16384)) 1
noise 1 $((512 * 1024)) >data

exec 3<>/dev/mtdblock0
cat data >&3
sync /dev/mtdblock0 &
writer=$!
until [ "$(sim_counter programs)" -gt 10 ]; do usleep 10000; done
# A task that waits for the disk cannot be frozen, but the writeback outlasts it.
go_to_sleep
wait $writer
exec 3>&-

expect_output 1024 sim_counter programs
expect_data 0 data
expect_output 1792-2047 chip_attribute locked_sectors
expect_errno EROFS mtdctl $MTD erase $((60 * 16384)) 16384

echo "-- the first command after a resume is preceded by a look at the DIS"
go_to_sleep
sim zero
expect_data 0 data
expect_output 1 sim_counter command_15

echo "-- another chip after a resume"
sim swap new 9
go_to_sleep
expect_errno ENODEV mtdctl $MTD erase 0 16384
expect_output 0 sim_counter programs
