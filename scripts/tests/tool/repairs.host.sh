# SPDX-License-Identifier: GPL-2.0
# A dump with a programmer's usual faults gives the same image, with a warning. A dump that lacks
# data gives what it has, and status 3.
# shellcheck source=scripts/tests/lib/tool.sh
. "$TESTS/lib/tool.sh"

cat >guest <<'END'
. /tests/lib/common.sh
noise 1 100000 >/share/data
quietly nandwrite -q -p "$MTD" /share/data
cat "$SIM/array" >/share/plain
quietly nanddump --noecc --oob --bb=dumpbad -f /share/nand "$MTD"
quietly nanddump --bb=padbad -f /share/contents "$MTD"
END

# expect_image STATUS REGEX FILE: extract ends with STATUS, says REGEX, and gives the whole image.
expect_image() {
	rm -f image
	expect_status "$1" nexflash extract "$3" -o image
	expect_said "$2"
	expect_same image contents
}

for triple in nx25f080a:536:1024 nx25f011a:264:272; do
	echo "-- $triple"
	IFS=: read -r part size stride <<<"$triple"
	rm -f full
	"$VM" --part "$part" --restricted 3,40,41 --share . --dump full \
		--dts '&sim { instant-wire; };' -- sh -e /share/guest
	whole=$(wc -c <plain)

	python3 "$TESTS/tool/pad.py" "$size" "$stride" ff <plain >padded
	cp padded flipped
	poke flipped $((7 * stride + size)) fb
	expect_image 0 'warning: stray bytes in the padding.*: 1\.' flipped

	for form in plain nand full; do
		{ cat $form; blank $(((2 << 20) - $(wc -c <$form))); } >filled
		expect_image 0 'warning: .* bytes of filler' filled
		cp $form filled
		truncate -s 2M filled
		expect_image 0 'warning: .* bytes of filler' filled
	done

	for form in plain padded full; do
		dd if=$form of=swapped conv=swab status=none
		expect_image 0 'warning: .*swapped in pairs' swapped
	done

	for form in plain padded nand full; do
		for length in 1 16 600; do
			{ head -c $length /dev/zero; cat $form; } >prefixed
			expect_status 1 nexflash unpack --list prefixed
			expect_said "a dump with $length other bytes in front.* tar archive"
		done
	done

	head -c -"$size" plain >short
	expect_image 3 "missing.*: $((whole / size - 1))\$" short
	objcopy -I binary -O ihex short short.hex
	expect_image 3 'cut short' short.hex
	head -c -"$stride" padded >short
	expect_image 3 'cut short' short
	head -c -"$size" nand >short
	expect_image 3 'cut short' short
	head -c -100 full >short
	expect_image 3 'cut short: it has all sectors' short

	# Sectors 0 to 99 hold the first 97 usable ones.
	head -c $((100 * size + 17)) plain >short
	expect_status 3 nexflash extract short -o image
	pages=$((size == 536 ? 97 : 48))
	expect_said "^pages that the dump lacks: $pages-"
	expect_said '^pages beyond correction: 0$'
	cmp -n $((pages * 512)) image contents || fail "a short dump does not give what it has"
	expect_status 3 nexflash info short
	expect_status 3 nexflash convert short -o converted

	echo "-- the chip stops answering after sector 99, or never answers"
	for level in '\377' '\0'; do
		head -c "$whole" /dev/zero | tr '\0' "$level" >silent
		{ head -c $((100 * size)) plain; tail -c +$((100 * size + 1)) silent; } >stopped
		expect_status 3 nexflash extract stopped -o image
		expect_said 'from sector 100 on .* stopped answering'
		cmp -n $((pages * 512)) image contents || fail "the sectors before the failure are misread"

		for command in 'extract -o image' 'extract --order plain -o image' 'convert -o out' 'unpack --list' info; do
			# shellcheck disable=SC2086
			expect_status 3 nexflash $command silent
			expect_said 'no chip seems to have answered'
			expect_no_match "$command" "$(cat said)" 'beyond correction: 0'
		done
	done
	head -c 300000 /dev/zero >silent
	expect_failure 'no chip seems to have answered' nexflash extract silent -o image

	[ "$size" = 536 ] || continue
	{ head -c $((50 * size)) plain; tail -c +$((51 * size + 1)) plain; } >gap
	expect_status 3 nexflash extract gap -o image
	expect_said 'sectors are missing before the end'
done
