# SPDX-License-Identifier: GPL-2.0
# No program cycle is spent in vain, and none that is needed is left out.
. /tests/lib/common.sh

noise 1 16384 >data
expect_programs 0 mtdctl $MTD erase 0 16384
expect_programs 0 mtdctl $MTD pwrite 0 16384 -
expect_programs 32 mtdctl $MTD pwrite 0 16384 data
expect_equal interrupts "$(driver_counter interrupts)" 32
expect_programs 0 mtdctl $MTD pwrite 0 16384 data
expect_equal "skipped pages" "$(driver_counter skipped)" 96

echo "-- only an exact match counts, so that a rewrite refreshes a page"
sim flip 7 1000
sim flip 9 0
expect_programs 2 mtdctl $MTD pwrite 0 16384 data
expect_data 0 data

echo "-- an erase loads its pattern once"
sim zero
expect_programs 32 mtdctl $MTD erase 0 16384
expect_equal loads "$(sim_counter command_82)" 1
sim flip 3 4000
sim flip 4 4000
expect_programs 2 mtdctl $MTD erase 0 16384
