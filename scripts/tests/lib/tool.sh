# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For a host test of nexflash: builds the tool, puts it on the PATH, and loads the assertions.

# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"
# shellcheck source=scripts/tests/lib/bytes.sh
. "$TESTS/lib/bytes.sh"
# shellcheck source=scripts/tests/lib/spidev.sh
. "$TESTS/lib/spidev.sh"

python3 -P -m harness.tools bin
PATH=$PWD/bin:$PATH

# poke FILE OFFSET DIGITS: overwrites bytes of FILE with those that the hexadecimal DIGITS spell.
poke() {
	unhex "$3" | dd of="$1" bs=1 seek="$(($2))" conv=notrunc status=none
}
