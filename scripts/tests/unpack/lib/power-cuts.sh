# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# compare_power_cuts COUNT SEED: for JFFS2 and UBIFS in both sector formats, takes a copy of the chip
# after each of COUNT random power cuts, and compares nexflash unpack with a mount of that copy.
# The test must source lib/tool.sh first.
# shellcheck source=scripts/tests/unpack/lib/compare.sh
. "$TESTS/unpack/lib/compare.sh"

compare_power_cuts() {
	local board type chip chips=0 files

	cat >guest <<'END'
. /tests/lib/common.sh
. /tests/unpack/lib/compare.sh
hush
SAVE_CHIPS=$PWD/$1-$2 powercut "$2" "$4" "$3" blackout
unmount_fs "$2"
describe_chips "$2" ./*.chip
cp ./*.chip ./*.files /share
END
	for board in long long-2; do
		for type in jffs2 ubifs; do
			"$VM" --timeout 3000 --overlay "$TESTS/lib/boards/$board.dtsi" --share . \
				--append initcall_blacklist=mtdblock_tr_init \
				-- sh -e /share/guest $board $type "$1" "$2"
		done
	done
	for chip in *.chip; do
		expect_files "$chip.files" "$chip"
		chips=$((chips + 1))
	done
	files=$(cat ./*.files | grep -c '^\./')
	expect_equal chips "$chips" $((4 * $1))
	expect_at_least files "$files" "$chips"
	echo "$chips chips with $files files agree"
}
