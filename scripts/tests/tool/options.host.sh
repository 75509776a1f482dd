# SPDX-License-Identifier: GPL-2.0
# No output replaces an earlier file, --restricted takes the lists that people have, and each --help
# has an example. No kernel is needed.
# shellcheck source=scripts/tests/lib/tool.sh
. "$TESTS/lib/tool.sh"

python3 "$TESTS/tool/tagged.py" 512 264 >first
python3 "$TESTS/tool/tagged.py" 1024 264 >second

echo "-- an existing output is kept, unless it is empty or the same"
: >out
quietly nexflash convert first -o out
quietly nexflash convert first -o out
expect_output out sh -c 'echo out*'
expect_status 0 nexflash convert second -o out
expect_said 'kept as .*out\.old1\.$'
expect_status 0 nexflash convert first -o out
expect_same out first
expect_same out.old1 first
expect_same out.old2 second

echo "-- --restricted"
listed() {
	nexflash info first --restricted "$1" | sed -n 's/^restricted: *//p'
}
for list in 5,300,301,302 '5, 300-302' 'restricted:    5, 300-302' $'5\n300\n301\n302' \
	$'\xef\xbb\xbf302\r\n301\r\n300 # worn\r\n5\r\n' '0x5; 12Ch - 12Eh' $'"restricted": [\n 5,\n 300,301,302\n],'; do
	expect_output '5, 300-302' listed "$list"
done
expect_output none listed none
for list in 302-300 5- -5 1-2-3 five 1.5 70000; do
	expect_status 2 nexflash info first --restricted="$list"
	expect_said 'is no sector number'
done

echo "-- --help"
commands=$(nexflash --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p' | grep -vx help)
expect_at_least commands "$(wc -w <<<"$commands")" 10
for command in $commands; do
	expect_status 0 nexflash "$command" --help
	expect_said "^  nexflash $command( |\$)"
	expect_said '^  DIS +The device information sector'
	expect_said '^  tag +The first byte'
done
