# SPDX-License-Identifier: GPL-2.0
# The simulator's "allow" command suppresses the named kind of violation, and no other.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

cat >guest <<'END'
. /tests/lib/common.sh
# restore STATUS SECTOR TAG: restores a dump in which SECTOR has new data that starts with the byte
# TAG, and expects the exit status STATUS.
restore() {
	cat "$SIM/array" >dump
	{ unhex "$3"; noise "$2" $((SECTOR - 1)); } | dd of=dump bs="$SECTOR" seek="$2" conv=notrunc status=none
	expect_status "$1" nexflash restore dump "$SPIDEV" --yes --unusable write --restricted none
}
to_spidev
expect_failure 'Invalid argument' sh -c "echo allow copy >$SIM/control"
sim allow restricted
restore 3 5 c9
restore 0 10 00
sim allow tag
restore 0 11 00
restore 0 2046 00
sim allow none
restore 0 12 00
sim allow tag
restore 3 6 c9
touch /share/ended
END

! "$VM" --tools --restricted 5,6 --share . --overlay "$TESTS/lib/boards/spidev.dtsi" \
	-- sh -e /share/guest >log 2>&1 || fail "the violations have not failed the run"
[ -e ended ] || fail "$(cat log)"
expect_equal violations "$(sed -n 's/^\[.*violation: \([a-z]*\): sector \([0-9]*\).*/\1 \2/p' log | uniq | xargs)" \
	'tag 10 copy 2046 tag 12 restricted 6'
