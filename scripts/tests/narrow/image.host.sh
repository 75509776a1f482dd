# SPDX-License-Identifier: GPL-2.0
# scripts/vm follows the part: its images, its plain dumps, and what it refuses.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

"$VM" --part nx25f011a --restricted 7,500 --image chip --share . -- 'set -e; . /tests/lib/common.sh
	format_fs jffs2; mount_fs jffs2; noise 1 9000 >/mnt/file; unmount_fs jffs2
	driver_array >/share/dump'
expect_output $((512 * 264 + 12 + 264)) stat -c %s chip
expect_equal trailer "$(od -An -tx1 -j $((512 * 264)) -N 13 chip | tr -d ' ')" \
	4e5832354653494d0001000fc9
head -c $((512 * 264)) chip | expect_same - dump

check='set -e; . /tests/lib/common.sh
	expect_output 7,500 chip_attribute restricted_sectors
	mount_fs jffs2; noise 1 9000 | expect_same - /mnt/file'
"$VM" --part nx25f011a --image chip -- "$check"
# It has no copy of the DIS.
"$VM" --part nx25f011a --restricted 7,500 --image dump -- "$check"

cp chip before
expect_failure 'size of an nx25f011a, not of an nx25f080a' "$VM" --image chip -- true
expect_failure 'use --part nx25f011a' "$VM" --part nx25f021a --image chip -- true
expect_same chip before
expect_failure 'no sector 512' "$VM" --restricted 512 --part nx25f011a -- true
expect_failure 'at most 32' "$VM" --part nx25f041a --restricted "$(seq -s , 0 32)" -- true
expect_failure 'invalid choice' "$VM" --part nx25f031a -- true
