# SPDX-License-Identifier: GPL-2.0
# A failed cycle is tried once more, wherever in the pipeline it is.
# vm:
# vm: --part nx25f011a
. /tests/lib/common.sh

seed=0
sectors=$((8 * PAGE_SECTORS))
for at in 1 2 5 8; do
	seed=$((seed + 1))
	noise $seed 4096 >data
	sim misprogram at=$at
	expect_programs $((sectors + 1)) mtdctl $MTD pwrite 0 4096 data
	expect_data 0 data
done
sim misprogram at=4
expect_programs $((sectors + 1)) mtdctl $MTD erase 0 16384
expect_output 5 driver_counter retries

echo "-- a worn sector ends the write there"
sim wear 3 0
sim zero
expect_errno EIO mtdctl $MTD pwrite 0 4096 data
expect_log 'cannot write: sector 3 is worn out'
# Where the protection is not known, a third cycle shows that the sector is not just protected,
# and a fourth puts back what the third has changed.
cycles=4
[ "$PART" != nx25f080a ] || cycles=2
expect_output "0 1
1 1
2 1
3 $cycles" cat "$SIM/programs"
expect_errno EIO mtdctl $MTD erase 0 16384
expect_output 0x00 sim_state status

echo "-- four stuck bits in a page are left to the ECC, one more is not"
head -c $PAGE /dev/zero >zeros
for bit in 0 1 2 3; do
	sim stick $((40 * PAGE_SECTORS + bit % PAGE_SECTORS)) $((1000 + 100 * bit)) 1
done
quietly mtdctl $MTD pwrite $((40 * PAGE)) $PAGE zeros
expect_output "length=512 ooblength=0 corrected=4 failed=0 max=4" \
	mtdctl $MTD read place $((40 * PAGE)) $PAGE 0 got
expect_same got zeros
sim stick $((40 * PAGE_SECTORS)) 1400 1
expect_errno EIO mtdctl $MTD pwrite $((40 * PAGE)) $PAGE zeros
