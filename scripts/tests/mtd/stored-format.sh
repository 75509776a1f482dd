# SPDX-License-Identifier: GPL-2.0
# The bytes on the chip are those of Documentation/format.rst, and so stay readable.
. /tests/lib/common.sh

counting=$(seq 0 511 | awk '{ printf "%02x", $1 % 256 }')
sector=c9ffff$(printf OOB-free | hex)9ce6b617fef866042a006e2332$counting
unhex "$counting" >data
printf OOB-free >oob

quietly mtdctl $MTD write auto 0 $PAGE 8 data oob
expect_equal "a written sector" "$(sim_sector 0 | hex)" "$sector"
quietly mtdctl $MTD erase 0 16384
expect_equal "an erased sector" "$(sim_sector 0 | hex)" "c9$(blank 535 | hex)"
quietly mtdctl $MTD markbad 16384
expect_equal "a mark" "$(sim_sector 32 | hex)" \
	"c90000$(printf BADBLOCK | hex)5b46108172f19b9bc31c891648$(blank $PAGE | hex)"

unhex "$sector" >stored
sim_put_sector 5 stored
expect_data $((5 * PAGE)) data
