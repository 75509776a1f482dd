# SPDX-License-Identifier: GPL-2.0
# The program crowd reads, writes, locks, marks a block bad and sends signals concurrently, on two
# CPUs under KASAN and lockdep.
# vm: --debug --cpus 2 --timeout 1500 --dts '&sim { program-time-us = <200 2500>; };'
. /tests/lib/common.sh

crowd >report
expect_at_least writes "$(field writes report)" 48
expect_at_least signals "$(field signals report)" 10
power_cycle
expect_output 2,63 bad_blocks
expect_no_leaks
