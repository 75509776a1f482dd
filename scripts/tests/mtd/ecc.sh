# SPDX-License-Identifier: GPL-2.0
# Flips are corrected and counted, and what is beyond that is reported.
. /tests/lib/common.sh

echo "-- in an erased sector"
blank $PAGE >erased
for flips in 1 2 3 4 5 6 7 8; do
	sim scatter $flips $flips
	expect_output "length=512 ooblength=0 corrected=$flips failed=0 max=$flips" \
		mtdctl $MTD read place $((flips * PAGE)) $PAGE 0 got
	expect_same got erased
done
expect_output 36 mtd_attribute corrected_bits

echo "-- an uncorrectable page between two good ones"
noise 1 1536 >data
quietly mtdctl $MTD pwrite 16384 1536 data
sim scatter 32 2
sim scatter 33 9
expect_failure 'length=1536 ooblength=0 corrected=2 failed=1' mtdctl $MTD read place 16384 1536 0 got
expect_errno EBADMSG mtdctl $MTD read place 16384 1536 0 got
{ head -c $PAGE data && sim_sector 33 | tail -c $PAGE && tail -c $PAGE data; } | expect_same - got
expect_output 2 mtd_attribute ecc_failures
quietly mtdctl $MTD readoob place $((33 * PAGE)) $OOB

echo "-- a wrong tag is no error"
sim flip 34 0 1 2
tail -c $PAGE data >page
expect_data $((34 * PAGE)) page

echo "-- below, at and above the threshold"
for flips in 5 6 7; do
	quietly mtdctl $MTD pwrite 0 $PAGE page
	sim scatter 0 $flips
	head -c $PAGE $MTD | expect_same - page
	dd if=/dev/mtdblock0 bs=$PAGE count=1 iflag=direct status=none | expect_same - page
done
