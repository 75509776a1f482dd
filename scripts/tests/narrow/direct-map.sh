# SPDX-License-Identifier: GPL-2.0
# Block N is sectors 2N and 2N + 1, and is bad if either is restricted or marked.
# vm: --part nx25f021a --layout direct --overlay ../lib/boards/narrow-long.dtsi
. /tests/lib/common.sh

expect_output 512 mtd_attribute erasesize
bad=$(restricted_sectors | awk '{ print int($1 / 2) }' | uniq | commas)
expect_output "$bad" bad_blocks
noise 1 $PAGE >page
# The last sectors hold no copy of the DIS.
expect_programs 2 mtdctl $MTD pwrite $((511 * PAGE)) $PAGE page
for sector in 1022 1023; do
	sim_sector $sector | tail -c 256
done | expect_same - page
for sector in 0 9; do
	block=$((sector / 2))
	expect_errno EIO mtdctl $MTD pwrite $((block * PAGE)) $PAGE page
	expect_errno EIO mtdctl $MTD erase $((block * PAGE)) $PAGE
done

expect_programs 1 mtdctl $MTD markbad $((400 * PAGE))
power_cycle
expect_output "$bad,400" bad_blocks
expect_data $((511 * PAGE)) page
