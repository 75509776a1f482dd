# SPDX-License-Identifier: GPL-2.0
# On Debian's own image, UBIFS and JFFS2 keep their files across a reboot.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

# The demo writes two files to each file system, and checks their hashes in a second boot.
output=$("$TESTS/../demo/run" --kernel debian 2>&1) || fail "$output"
for fs in ubifs jffs2; do
	expect_equal "intact files on $fs" "$(grep -c "^/mnt/$fs/.*: OK\$" <<<"$output")" 2
done
expect_no_match demo "$output" '[Ee]rror'
