# SPDX-License-Identifier: GPL-2.0
# Every supported form of a dump gives the same image. A bad dump gives an error that names the cause.
# shellcheck source=scripts/tests/lib/tool.sh
. "$TESTS/lib/tool.sh"

cat >guest <<'END'
. /tests/lib/common.sh
noise 1 50000 >/share/data
quietly nandwrite -q -p "$MTD" /share/data
[ "$1" = packed ] || quietly mtdctl "$MTD" markbad 102400
cat "$SIM/array" >/share/plain
quietly nanddump --noecc --oob --bb=dumpbad -f /share/nand "$MTD"
quietly nanddump --bb=padbad -f /share/contents "$MTD"
END

# refused REGEX FILE
refused() {
	echo kept >out
	expect_failure "$1" nexflash extract "$2" -o out
	expect_output kept cat out
}

for triple in nx25f011a:264:direct nx25f011a:264:packed nx25f080a:536:direct nx25f080a:536:packed; do
	echo "-- $triple"
	IFS=: read -r part size map <<<"$triple"
	rm -f chip
	"$VM" --part "$part" --layout "$map" --restricted 3,40,41 --share . --dump chip \
		--dts '&sim { instant-wire; };' -- sh -e /share/guest "$map"
	for form in chip plain nand; do
		expect_match extract "$(nexflash extract $form -o image)" "^${part^^}, $map map"
		expect_same image contents
	done
	for fill in ff 00 again; do
		python3 "$TESTS/tool/pad.py" "$size" $((size == 264 ? 512 : 1024)) $fill <plain >padded
		expect_like_plain padded
	done
	objcopy -I binary -O ihex plain intel
	objcopy -I binary -O srec --change-addresses 0x8000000 padded motorola
	expect_like_plain intel motorola
	# Only a DIS says where the packed map has taken the restricted sectors from.
	[ "$size:$map" = 264:packed ] || expect_like_plain nand
	quietly nexflash convert --plain --restricted 3,40,41 nand -o found
	expect_same found plain
	expect_failure 'order of nanddump' "$VM" --part "$part" --dump nand -- true
done

echo "-- letter case, line endings and encodings"
for text in intel motorola; do
	tr -d '\r' <$text | tr '[:upper:]' '[:lower:]' >lower
	tr -d '\n' <$text >mac
	{ printf '\xef\xbb\xbf\n'; sed 's/^/ /' $text; printf '\x1a'; } >dos
	iconv -t utf-16 <$text >wide
	{ head -n 9 $text | tr -d '\n'; tail -n +10 $text; } >mixed
	expect_like_plain lower mac dos wide mixed
done
grep -Ev '^:10....00F{32}' intel >sparse
expect_like_plain sparse <(cat plain)
sed 7d intel >gap
expect_match convert "$(nexflash convert gap -o found 2>&1)" 'gaps .*: 1, the first before line 7'

echo "-- cut short"
head -c 900000 plain >bad
expect_status 3 nexflash extract bad -o image
expect_said 'cut short: it has 900000 bytes.*1097728'
for text in intel motorola; do
	head -c 900001 $text >bad
	expect_status 3 nexflash extract bad -o image
	expect_said 'cut short'
	cmp -n 50000 image data || fail "the start of $text is lost"
done

echo "-- refusals"
sed '1s/^:/Title /' intel >bad
refused 'line 1 is damaged' bad
cat plain data >bad
refused 'too long|cut short' bad
sed '7s/FF/FE/; 7s/^\(.........\)[^0]/\10/' intel >bad
refused 'line 7 is damaged' bad
{ head -n 1 intel; printf ':0200000400F00A\n:0100000000FF\n:00000001FF\n'; } >bad
refused 'far beyond' bad
tr -d '\r' <motorola | sed '5{N;s/\n//}' >bad
refused 'line 5 is damaged' bad
{ head -n 3 motorola; echo S5030003F9; } >bad
refused 'records are missing' bad
head -c 1097728 /dev/zero | tr '\0' '\125' >bad
refused 'ambiguous.*--order' bad
refused 'MTD image' contents
truncate -s 8G bad
refused 'far too large' bad
refused 'far too large' /dev/zero
: >bad
refused 'empty' bad
refused 'cannot read missing' missing
expect_failure 'is the input' nexflash extract plain -o ./plain
chmod a-w out
expect_failure 'write-protected' nexflash extract plain -o out
expect_failure 'cannot create' nexflash extract plain -o missing/image
expect_output '' find . -name '.tmp*'

echo "-- scripts/vm names the command that converts them, and takes what that makes"
for pair in nand:nanddump intel:HEX motorola:S-records wide:S-records padded:padded; do
	expect_failure "${pair#*:}.*nexflash convert" "$VM" --dump "${pair%:*}" -- true
done
quietly nexflash convert nand -o converted
expect_output 3,40,41 "$VM" --dump converted -- cat /sys/bus/spi/devices/spi0.0/nx25f/restricted_sectors
{ cat converted; printf 'UNVERIFIEDPARTIAL\0\144'; } >partial
expect_failure 'is partial.*dump the chip again' "$VM" --dump partial -- true
