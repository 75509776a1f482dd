# SPDX-License-Identifier: GPL-2.0
# For a dump of other firmware's chip, info and unpack say so, and print a command that gives the
# usable sectors in order without their tags. No kernel is needed.
# shellcheck source=scripts/tests/lib/tool.sh
. "$TESTS/lib/tool.sh"

python3 "$TESTS/tool/tagged.py" 512 264 >dump
poke dump $((9 * 264)) 000000
# One sector per line: drop sector 9, and the first byte of the others.
xxd -p -c 264 dump | sed '10d; s/^..//' | xxd -r -p >expected

expect_status 0 nexflash info dump
expect_said '^contents: +data that other firmware has written$'
expect_said '^run next: +nexflash convert --payload dump -o payload.bin$'
expect_status 1 nexflash unpack dump -o files --restricted 9
expect_said 'other firmware has written'
[ ! -e files ] || fail "unpack has made a folder"
expect_status 0 sh -c "$(tail -n 1 said)"
expect_said '^sectors left out: 9$'
expect_same payload.bin expected

echo "-- firmware that has used the tag byte too"
expect_status 0 nexflash convert --payload dump -o payload.bin --restricted none
expect_said 'warning: 1 sectors do not start with the tag'
expect_output $((512 * 263)) stat -c %s payload.bin
