# SPDX-License-Identifier: GPL-2.0
# A failed cycle is tried once more, wherever in the pipeline it is.
. /tests/lib/common.sh

seed=0
for at in 1 2 5 8; do
	seed=$((seed + 1))
	noise $seed 4096 >data
	sim misprogram at=$at
	expect_programs 9 mtdctl $MTD pwrite 0 4096 data
	expect_data 0 data
done
sim misprogram at=4
expect_programs 9 mtdctl $MTD erase 0 16384
expect_output 5 driver_counter retries

echo "-- a worn sector ends the write there"
sim wear 3 0
sim zero
expect_errno EIO mtdctl $MTD pwrite 0 4096 data
expect_log 'cannot write: sector 3 is worn out'
expect_output "0 1
1 1
2 1
3 2" cat "$SIM/programs"
expect_errno EIO mtdctl $MTD erase 0 16384
expect_output 0x00 sim_state status

echo "-- four stuck bits are left to the ECC, five are not"
head -c $PAGE /dev/zero >zeros
for bit in 1000 1100 1200 1300; do
	sim stick 40 $bit 1
done
quietly mtdctl $MTD pwrite $((40 * PAGE)) $PAGE zeros
expect_output "length=512 ooblength=0 corrected=4 failed=0 max=4" \
	mtdctl $MTD read place $((40 * PAGE)) $PAGE 0 got
expect_same got zeros
sim stick 40 1400 1
expect_errno EIO mtdctl $MTD pwrite $((40 * PAGE)) $PAGE zeros
