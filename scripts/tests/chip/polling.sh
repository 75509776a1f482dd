# SPDX-License-Identifier: GPL-2.0
# Without R/B, no sleep is rounded up to a tick, which is 10 ms here. The chip's own count of
# status reads shows it: a driver that slept for a tick would find each cycle over at once.
# vm: --dts '&flash { /delete-property/ rb-gpios; }; &sim { program-time-us = <5000>; };'
. /tests/lib/common.sh

expect_log 'kHz, polling'
noise 1 16384 >data
sim zero
expect_programs 32 mtdctl $MTD pwrite 0 16384 data
expect_at_least "status reads" "$(sim_counter command_83)" $((32 * 10))
expect_at_most "status reads" "$(sim_counter command_83)" $((32 * 50))
expect_data 0 data
expect_output 0 driver_counter interrupts
