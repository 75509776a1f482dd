# SPDX-License-Identifier: GPL-2.0
# A cut in each program cycle of a write, an erase and a mark, in each way that a sector can tear.
# vm: --dts '&sim { instant-wire; };' --append initcall_blacklist=mtdblock_tr_init
# vm: --part nx25f011a --restricted 511 --dts '&sim { instant-wire; };' --append initcall_blacklist=mtdblock_tr_init
. /tests/lib/common.sh

hush
noise 1 1536 >old
noise 2 1536 >new
blank 1536 >erased
quietly mtdctl $MTD markbad $((5 * BLOCK))
quietly mtdctl $MTD pwrite 0 1536 old
slice "$SIM/array" 0 $((4 * PAGE_SECTORS * SECTOR)) >start

# cut_in TEAR CYCLE ARGUMENT...
cut_in() {
	cat start >"$SIM/array"
	sim cut "$1" "at=$2"
	shift 2
	expect_errno ENODEV mtdctl $MTD "$@"
	power_cycle
}

# expect_torn PAGE FILE: pages before it are as in FILE, those after it are old, and it is either
# or is refused.
expect_torn() {
	head -c $(($1 * PAGE)) "$2" >reached
	[ "$1" = 0 ] || expect_data 0 reached
	tail -c $(((2 - $1) * PAGE)) old >untouched
	[ "$1" = 2 ] || expect_data $((($1 + 1) * PAGE)) untouched
	if mtdctl $MTD read place $(($1 * PAGE)) $PAGE 0 got >/dev/null 2>&1; then
		for file in old "$2" erased none; do
			[ "$file" != none ] || fail "a torn page reads as good"
			! slice "$file" $(($1 * PAGE)) $PAGE | cmp -s - got || break
		done
	fi
	expect_output "5,$LAST_BLOCK" bad_blocks
}

for tear in old new blank half faint random unstable; do
	for cycle in $(seq $((3 * PAGE_SECTORS))); do
		page=$(((cycle - 1) / PAGE_SECTORS))
		cut_in $tear "$cycle" pwrite 0 1536 new
		expect_torn $page new
		cut_in $tear "$cycle" erase 0 "$BLOCK"
		expect_torn $page erased
	done
	cut_in $tear 1 markbad 0
	case $tear in
	old | blank | faint | random) expect_output "5,$LAST_BLOCK" bad_blocks ;;
	*) expect_match "bad blocks" "$(bad_blocks)" "^(0,)?5,$LAST_BLOCK\$" ;;
	esac
	tail -c 1024 old >untouched
	expect_data $PAGE untouched
	cat start >"$SIM/array"
	power_cycle
done
