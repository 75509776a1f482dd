# SPDX-License-Identifier: GPL-2.0
# unpack gives the current files of a file system that has been used and was never unmounted: from a
# chip, from a dump and from an image. info names the file system and that command.
# shellcheck source=scripts/tests/lib/tool.sh
. "$TESTS/lib/tool.sh"

cat >guest <<'END'
. /tests/lib/common.sh
format_fs "$1"
mount_fs "$1"
cd /mnt
seq 2000 >log
echo ip=10.0.0.100 >config
echo 'first version' >state
echo linked >a
echo obsolete >deleted
# From here on, UBIFS has the changes only in its journal.
cd /
remount_fs "$1"
cd /mnt
seq 5 >log
echo ip=10.0.0.2 >config
echo v2 >state.new
mv state.new state
ln a b
rm deleted
seq 2000 >today
echo red >"$(printf 'odd\033[31m\nname')"
sync ./* .
cat "$SIM/array" >/share/plain
cd /
unmount_fs "$1"

to_spidev
cat /share/plain >"$SIM/array"
sim zero
nexflash unpack "$SPIDEV" -o /tmp/files --speed 16M
tar -C /tmp/files -cf /share/from-chip.tar .
expect_status 0 nexflash info "$SPIDEV" --speed 16M
expect_said "^run next: +nexflash dump $SPIDEV --speed 16000000 -o chip.dump && nexflash unpack chip.dump"
expect_untouched
END

mkdir expected
(
	cd expected || exit
	seq 5 >log
	echo ip=10.0.0.2 >config
	echo v2 >state
	echo linked | tee a >b
	seq 2000 >today
	echo red >$'odd\e[31m\nname'
)

# expect_files FOLDER
expect_files() {
	diff -r expected "$1" || fail "$1 does not have the current files"
	[ "$1/a" -ef "$1/b" ] || fail "$1 has lost the hard link"
}

for case in nx25f021a:jffs2:1:JFFS2 nx25f080a:ubifs:2:UBI nx25f080a:jffs2:1:JFFS2; do
	echo "-- $case"
	IFS=: read -r part type format name <<<"$case"
	rm -rf files from-*
	"$VM" --tools --part "$part" --restricted 1,7,9 --share . --overlay "$TESTS/lib/boards/spidev.dtsi" \
		--dts "&sim { instant-wire; }; &flash { nexflash,format = <$format>; };" -- sh -e /share/guest "$type"
	mkdir from-chip
	tar -C from-chip -xf from-chip.tar
	expect_files from-chip

	xz -1 <plain >'my dump.xz'
	expect_status 0 nexflash info 'my dump.xz'
	expect_said "^contents: +$name"
	expect_status 0 sh -c "$(sed -n 's/^run next: *//p' said)"
	expect_said '^files: 7, bytes: [0-9]+, damaged: 0$'
	expect_files files

	quietly nexflash extract plain -o image
	expect_status 0 nexflash unpack - -o from-image <image
	expect_files from-image
	expect_status 0 nexflash info --json image
	expect_said "\"type\": \"$name\""
done

echo "-- the manual's way to mount a copy in the simulator"
cp plain copy.dump
expect_output v2 "$VM" --dump copy.dump -- 'mount -t jffs2 mtd0 /mnt && cat /mnt/state'

echo "-- --list writes nothing, and escapes names"
expect_status 0 nexflash unpack --list plain -o unused
[ ! -e unused ] || fail "--list has made the folder"
expect_equal lines "$(wc -l <said)" 7
expect_said '^-rw-r--r-- .* 8893 .* today$'
expect_no_match listing "$(cat said)" $'\e'
nexflash unpack --list --json plain | python3 -c '
import json, sys
result = json.load(sys.stdin)
assert (result["files"], len(result["listing"]), result["damaged"]) == (7, 7, []), result'

echo "-- nothing is overwritten"
echo mine >files/state
expect_status 1 nexflash unpack plain -o files
expect_said 'exists already'
expect_output mine cat files/state
expect_status 2 nexflash unpack plain
expect_failure 'name a folder' nexflash unpack plain -o -

echo "-- an uncorrectable page costs only the file that it held"
python3 - <<'END'
dump = bytearray(open("plain", "rb").read())
# A full sector without a node's magic lies inside the data of "today", or of the obsolete "log".
for start in range(0, len(dump), 536):
    data = dump[start + 24 : start + 536]
    if data.count(0xFF) < 32 and b"\x85\x19" not in data and start < 2046 * 536:
        dump[start + 100 : start + 120] = bytes(20)
open("damaged", "wb").write(dump)
END
expect_status 3 nexflash unpack damaged -o partly
expect_said '^damaged: today: '
expect_said '^Only one loss is named for each file'
expect_same partly/state expected/state
expect_status 3 nexflash unpack damaged --list

echo "-- a wholly destroyed erase block"
python3 - <<'END'
import random
dump = bytearray(open("plain", "rb").read())
image = bytearray(open("image", "rb").read())
# The block with the newest nodes. The three restricted sectors shift it in the dump.
block = image.index(b"today") // 16384
for sector in range(32 * block + 3 * (block > 0), 32 * block + 35):
    dump[sector * 536 + 1 : (sector + 1) * 536] = random.Random(sector).randbytes(535)
open("destroyed", "wb").write(dump)
END
expect_status 3 nexflash unpack destroyed --list
expect_said '^damaged: '

echo "-- a JFFS2 with no node yet"
"$VM" --part nx25f011a --dump formatted --dts '&sim { instant-wire; };' -- 'flash_erase -q -j /dev/mtd0 0 0'
expect_status 0 nexflash unpack formatted -o nothing
expect_said '^an empty JFFS2$'
expect_output '' ls nothing

echo "-- a programmer that lost contact for a few sectors"
for level in '\377' '\0'; do
	cp plain gap
	head -c $((4 * 536)) /dev/zero | tr '\0' "$level" | dd of=gap bs=536 seek=100 conv=notrunc status=none
	expect_status 3 nexflash unpack gap --list
	expect_said '^damaged: sectors 100-103 are all FFh or 00h'
done
# A power cut can leave one sector without its tag.
cp plain gap
blank 536 | dd of=gap bs=536 seek=100 conv=notrunc status=none
nexflash unpack gap --list >said 2>&1 || expect_equal status $? 3
expect_said '^-rw-r--r-- '
expect_no_match findings "$(cat said)" 'without tags'

echo "-- a short dump"
head -c -536 plain >short
expect_status 3 nexflash unpack short -o from-short
expect_files from-short
