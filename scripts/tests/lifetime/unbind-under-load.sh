# SPDX-License-Identifier: GPL-2.0
# The driver, its controller and their modules are removed and added again, while the program
# crowd keeps reading and writing.
# vm: --debug --cpus 2 --timeout 1500 --dts '&sim { program-time-us = <200 2500>; image = "/chip"; };'
. /tests/lib/common.sh

controller=/sys/bus/platform/drivers/nx25f_sim

# Waits until the background program has programmed some sectors through the present device.
wait_for_progress() {
	until [ "$(driver_counter programs)" -gt 20 ]; do
		kill -0 $! || fail "crowd has exited early"
		usleep 100000
	done
}

crowd unbound >report &
for _ in 1 2; do
	wait_for_progress
	unbind_driver
	bind_driver

	wait_for_progress
	echo "$BOARD" >$controller/unbind
	echo "$BOARD" >$controller/bind

	wait_for_progress
	unbind_driver
	until rmmod nx25f 2>/dev/null; do usleep 10000; done
	rmmod nx25f_sim flash_abstractions
	modprobe -a nx25f nx25f_sim
done
wait_for_progress
touch /tmp/stop
wait $!
expect_at_least refusals "$(field refusals report)" 6
rmmod nx25f nx25f_sim flash_abstractions
expect_no_leaks
