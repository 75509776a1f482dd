# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For a host test of nexflash: builds the tool, puts it on the PATH, and loads the assertions.

# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"
# shellcheck source=scripts/tests/lib/bytes.sh
. "$TESTS/lib/bytes.sh"

python3 -P -m harness.tools bin
PATH=$PWD/bin:$PATH

# poke FILE OFFSET DIGITS: overwrites bytes of FILE with those that the hexadecimal DIGITS spell.
poke() {
	unhex "$3" | dd of="$1" bs=1 seek="$(($2))" conv=notrunc status=none
}

# expect_like_plain FILE...: each FILE must convert to the sectors in the file "plain".
expect_like_plain() {
	local file
	for file; do
		rm -f found
		expect_status 0 nexflash convert --plain "$file" -o found
		cmp found plain || fail "$file is misread"
	done
}
