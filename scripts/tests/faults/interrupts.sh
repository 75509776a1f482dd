# SPDX-License-Identifier: GPL-2.0
# The Ready edge comes early, late, twice, never, or for no reason.
. /tests/lib/common.sh

seed=0
for how in early late double lost; do
	seed=$((seed + 1))
	noise $seed 4096 >data
	sim zero
	timeouts=$(driver_counter timeouts)
	sim irq $how count=0
	expect_programs 8 mtdctl $MTD pwrite 0 4096 data
	expect_output 8 sim_counter faults
	sim clear
	expect_data 0 data
	[ $how != lost ] || expect_output $((timeouts + 8)) driver_counter timeouts
done
sim spurious
expect_working
expect_output 0 driver_counter retries
