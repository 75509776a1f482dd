# SPDX-License-Identifier: GPL-2.0
# A module leaks its registrations and is unloaded. Nothing is left that could call into it.
# vm: --module leaky --overlay leaks.dtsi
# vm: --module leaky --overlay leaks.dtsi --debug --dts '&leaky { edge-gpios = <&button 0 0>; };'
. /tests/lib/common.sh

debug=/sys/kernel/debug
device=/sys/bus/platform/devices/leaky

edges() {
	awk '$NF == "leaky-edge" { print $2 }' /proc/interrupts
}

expect_output handler cat $debug/leaky/text/file
expect_match "GPIO chips" "$(cat $debug/gpio)" leaky-lines
expect_match children "$(cd $device && echo *)" '(^| )gpiochip.* spi_master'
exec 3<$debug/leaky/text/file 4<>"$(echo /dev/spidev*)"
printf x >&4

rmmod leaky
for what in controller lines handler; do
	expect_log "dropped the $what"
done
expect_no_match "children" "$(ls $device)" '^(spi_master|gpiochip)'
expect_no_match "GPIO chips" "$(cat $debug/gpio)" leaky-lines
expect_output empty ls $debug/leaky
expect_failure 'Input/output' sh -c 'cat <&3'
expect_failure 'shutdown' sh -c 'echo x | cat >&4'
exec 3<&- 4<&-

# Unloading leaky must not have removed the debugfs directory of another module.
quietly cat $debug/nx25f/*/counters
rmmod nx25f nx25f_sim

if [ -e $device/of_node/edge-gpios ]; then
	expect_failure 'unavailable|in use' rmmod flash_abstractions
	before=$(edges)
	echo pull-up >"$(echo /sys/bus/platform/devices/button/gpiochip*/sim_gpio0/pull)"
	expect_output $((before + 1)) edges
else
	rmmod flash_abstractions
	[ ! -e $debug/leaky ] || fail "the empty directory has outlasted the abstractions"
fi
