# SPDX-License-Identifier: GPL-2.0
# At the default clock, the driver works with a chip that is slow to wake up and to drive SIO.
# vm: --part nx26f011a --dts '&sim { wake-time-ns = <5000>; output-delay-ns = <500>; };'
. /tests/lib/common.sh

expect_log "$CHIP: packed map: .* 500 kHz, resets of 40 us"
noise 1 $PAGE >data
expect_programs "$PAGE_SECTORS" mtdctl "$MTD" pwrite 0 $PAGE data
expect_data 0 data
expect_output 0 driver_counter retries
