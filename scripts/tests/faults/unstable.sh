# SPDX-License-Identifier: GPL-2.0
# A sector whose bits flicker gives the same verdict in every read.
# vm:
# vm: --part nx25f011a
. /tests/lib/common.sh

noise 1 $PAGE >page
head -c $PAGE /dev/zero >zeros

# tear BITS: in the last sector of the page.
tear() {
	quietly mtdctl $MTD erase 0 16384
	sim cut unstable "bits=$1" "at=$PAGE_SECTORS"
	expect_errno ENODEV mtdctl $MTD pwrite 0 $PAGE page
	sim power on
}

{ head -c $((PAGE - PAGE / PAGE_SECTORS)) page && head -c $((PAGE / PAGE_SECTORS)) zeros; } >withheld
tear 16
for _ in 1 2 3 4 5 6 7 8; do
	expect_errno EBADMSG mtdctl $MTD read place 0 $PAGE 0 got
	expect_same got withheld
done
quietly mtdctl $MTD read raw 0 $PAGE 0 got
expect_at_most "wrong bytes in a raw read" "$(cmp -l got page | wc -l)" 16

tear 7
for _ in 1 2 3 4 5 6 7 8; do
	quietly mtdctl $MTD read place 0 $PAGE 0 got
	expect_same got page
done
expect_programs 1 mtdctl $MTD pwrite 0 $PAGE page
expect_data 0 page
