# SPDX-License-Identifier: GPL-2.0
# A dump from nanddump of a chip of other firmware has no tags that show its byte order. scripts/vm
# refuses such a dump, and nexflash convert makes it usable.
# shellcheck source=scripts/tests/lib/tool.sh
. "$TESTS/lib/tool.sh"

# shellcheck disable=SC2016
"$VM" --layout direct --restricted 9,700 --share . \
	--dts '&sim { fill = "foreign"; instant-wire; }; &flash { read-only; };' -- 'set -e
	. /tests/lib/common.sh
	cat $SIM/array >/share/plain
	quietly nanddump --noecc --oob --bb=dumpbad -f /share/nand $MTD'
cp nand before
expect_failure 'order of nanddump.*nexflash convert' "$VM" --dump nand -- true
expect_same nand before

quietly nexflash convert nand -o converted
cmp -n 1097728 converted plain || fail "the sectors differ"
expect_output 9,700 "$VM" --dump converted --layout direct -- \
	cat /sys/bus/spi/devices/spi0.0/nx25f/restricted_sectors
expect_failure 'other firmware has written this chip' nexflash extract nand -o contents
