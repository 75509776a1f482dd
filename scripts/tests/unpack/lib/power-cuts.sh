# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# compare_power_cuts COUNT SEED: for JFFS2 and UBIFS in both sector formats, takes a copy of the chip
# after each of COUNT random power cuts, and compares nexflash unpack with a mount of that copy.
# The test must source lib/tool.sh first.
# shellcheck source=scripts/tests/unpack/lib/compare.sh
. "$TESTS/unpack/lib/compare.sh"

compare_power_cuts() {
	local board type chip chips=0 hiding=0 files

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
		# The copy of an unstable page reads well, which costs a mount the nodes that JFFS2 has
		# written behind that page. That is the only loss that may be reported.
		if [ "$(nexflash unpack --list "$chip" 2>&1 | grep '^damaged: JFFS2 at' | cut -d ' ' -f 5-8)" = \
			'a torn node hides' ]; then
			rm -rf out
			expect_status 3 nexflash unpack "$chip" -o out
			describe out | diff "$chip.files" - >&2 || fail "$chip: the files differ from a mount"
			hiding=$((hiding + 1))
		else
			expect_files "$chip.files" "$chip"
		fi
		chips=$((chips + 1))
	done
	files=$(cat ./*.files | grep -c '^\./')
	expect_equal chips "$chips" $((4 * $1))
	expect_at_least files "$files" "$chips"
	expect_at_least 'chips without a loss' $((chips - hiding)) $((chips * 3 / 4))
	echo "$chips chips with $files files agree; on $hiding, a torn node hides others"
}
