# SPDX-License-Identifier: GPL-2.0
# jefferson and ubi_reader can read the image that extract makes of a freshly written file system.
# Every third page of the first blocks has 8 bit flips, which extract must correct.
# shellcheck source=scripts/tests/lib/tool.sh
. "$TESTS/lib/tool.sh"

unpackers=$(python3 -P -m harness.unpackers)

cat >guest <<'END'
. /tests/lib/common.sh
format_fs "$1"
mount_fs "$1"
cp -r /share/files/. /mnt
unmount_fs "$1"
quietly nanddump --bb=padbad -f /share/contents "$MTD"
for sector in $(seq 10 $((PAGE_SECTORS * 3)) 500); do
	echo "scatter $sector 8" >"$SIM/control"
done
to_spidev
nexflash dump "$SPIDEV" -o /share/dump --speed 16M
# The marker that jefferson needs does not get back onto the chip.
quietly nexflash extract /share/dump -o image
quietly nexflash flash image "$SPIDEV" --yes
to_driver
nanddump -q --bb=padbad "$MTD" | expect_same - /share/contents
END

mkdir -p files/folder
seq 20000 >files/text
gzip <files/text >files/folder/packed
for pair in nx25f080a:jffs2 nx25f080a:ubifs nx25f021a:jffs2; do
	echo "-- $pair"
	rm -rf out
	"$VM" --tools --part "${pair%:*}" --restricted 1,7,9 --share . \
		--overlay "$TESTS/lib/boards/spidev.dtsi" -- sh -e /share/guest "${pair#*:}"
	report=$(nexflash extract dump -o image)
	expect_match extract "$report" 'packed map.*with (UBI|JFFS2)'
	expect_match extract "$report" 'corrected bits: [0-9]{3}'
	quietly nexflash extract --exact dump -o exact
	expect_same exact contents
	case $pair in
	*:jffs2) PYTHONPATH=$unpackers quietly "$unpackers/bin/jefferson" -d out image ;;
	*:ubifs) PYTHONPATH=$unpackers quietly "$unpackers/bin/ubireader_extract_files" -o out image ;;
	esac
	found=$(find out -name text)
	diff -r files "${found%/text}" || fail "$pair: the files differ"
done
