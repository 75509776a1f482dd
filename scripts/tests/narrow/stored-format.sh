# SPDX-License-Identifier: GPL-2.0
# The bytes on the chip are those of Documentation/format.rst, and so stay readable.
# vm: --part nx25f011a
. /tests/lib/common.sh

up=$(seq 0 255 | awk '{ printf "%02x", $1 }')
down=$(seq 255 -1 0 | awk '{ printf "%02x", $1 }')
# The tags, the free byte and the ECC, which the two sectors take in turn.
oob=c9c95a6981d5b6d8dfbf0fd82206170c
sectors=c95a81b6df0f2217${up}c969d5d8bfd8060c$down
unhex "$up$down" >data
unhex 5a >free

quietly mtdctl $MTD write auto 0 $PAGE 1 data free
expect_equal "a written page" "$(slice "$SIM/array" 0 528 | hex)" "$sectors"
quietly mtdctl $MTD readoob raw 0 16 got
expect_equal "its OOB bytes" "$(hex <got)" $oob
quietly mtdctl $MTD erase 0 "$BLOCK"
for sector in 0 1; do
	expect_equal "an erased sector" "$(sim_sector $sector | hex)" "c9$(blank 263 | hex)"
done
quietly mtdctl $MTD markbad "$BLOCK"
expect_equal "a mark" "$(sim_sector 32 | hex)" "c9ff$(printf BADBLK | hex)$(blank 256 | hex)"

unhex "$sectors" >stored
sim_put_sector 10 stored
expect_data $((5 * PAGE)) data
