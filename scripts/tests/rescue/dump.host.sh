# SPDX-License-Identifier: GPL-2.0
# The driver's debugfs file "array" is a dump that scripts/vm can boot, restricted sectors included.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

"$VM" --restricted 0,33,900 --share . -- '. /tests/lib/common.sh
	format_fs jffs2 && mount_fs jffs2 && noise 1 50000 >/mnt/file && unmount_fs jffs2
	driver_array >/share/dump'
expect_output 1097728 stat -c %s dump
# shellcheck disable=SC2016
"$VM" --dump dump -- 'set -e; . /tests/lib/common.sh
	expect_output 0,33,900 chip_attribute restricted_sectors
	mount_fs jffs2
	noise 1 50000 | expect_same - /mnt/file'
