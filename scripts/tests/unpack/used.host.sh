# SPDX-License-Identifier: GPL-2.0
# File systems that the kernel has really used unpack as a mount shows them: with renames,
# truncations, holes, links and orphans, on chips that were never unmounted, on NOR flash, and on FAT.
# shellcheck source=scripts/tests/lib/tool.sh
. "$TESTS/lib/tool.sh"
# shellcheck source=scripts/tests/unpack/lib/compare.sh
. "$TESTS/unpack/lib/compare.sh"

"$VM" --overlay "$TESTS/lib/boards/long.dtsi" --share . -- sh -e /tests/unpack/lib/used.sh
for source in {jffs2,ubifs}-{synced,fsynced,unsynced}.chip {nor-jffs2,fat,ftl}.img; do
	expect_at_least "lines about $source" "$(wc -l <"$source.files")" 10
	expect_files "$source.files" "$source"
done

for type in jffs2 ubifs; do
	expect_match "$type" "$(nexflash unpack --list $type-synced.chip)" '^brw.* 259,300 .* disk$'
	expect_files $type-fsynced.chip.files $type-fsynced.chip
	expect_at_most "KiB for a hole" "$(du -k out/sparse | cut -f 1)" 100

	echo "-- $type: a page beyond correction costs one file"
	python3 - $type-fsynced.chip out/patched <<'END'
import sys

chip, file = (open(name, "rb").read() for name in sys.argv[1:])
# One of these lies within a sector. The chip may also have an old copy of it.
for piece in (file[6000:6016], file[6100:6116]):
    chip = chip.replace(piece, bytes(byte ^ 0x55 for byte in piece))
open("damaged.chip", "wb").write(chip)
END
	expect_status 3 nexflash unpack damaged.chip -o damaged-$type
	expect_said 'patched: .* lost'
	diff <(grep -v patched $type-fsynced.chip.files) <(describe damaged-$type | grep -v patched)
	cmp -n 4096 out/patched damaged-$type/patched
	cmp -i 8192 out/patched damaged-$type/patched
done
