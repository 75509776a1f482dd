# SPDX-License-Identifier: GPL-2.0
# Noise that never leaves three reads in a row alone does not pass for a flickering sector.
. /tests/lib/common.sh

noise 1 $PAGE >page
quietly mtdctl $MTD pwrite 0 $PAGE page
for phase in 1 2 3; do
	sim noise so op=0x52 byte=100 count=0 every=3 at=$phase
	sim noise so op=0x15 byte=100 count=0 every=3 at=3
	if report=$(mtdctl $MTD read raw 0 $PAGE 0 got 2>&1); then
		expect_same got page
	else
		expect_match error "$report" ECOMM
	fi
	sim clear
done
# A read may be over before the noise of a later phase begins.
expect_at_least faults "$(sim_counter faults)" 1
