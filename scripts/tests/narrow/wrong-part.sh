# SPDX-License-Identifier: GPL-2.0
# A node that names the wrong part gets the part of the DIS, and a warning.
# vm: --dtsi wrong-part.dtsi
. /tests/lib/common.sh

while read -r board named found size; do
	use_board "$board"
	expect_log "$CHIP: the node names an $named, but this is an $found"
	expect_output "$PART" chip_attribute partname
	expect_output "$size" mtd_attribute size
	expect_working
done <<END
narrower NX25F080A NX25F041A 524288
wider    NX25F011A NX25F080A 1048576
smaller  NX25F021A NX25F011A 131072
END
