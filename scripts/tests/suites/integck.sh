# SPDX-License-Identifier: GPL-2.0
# mtd-utils' test of file systems, which verifies each operation.
# vm: --overlay ../lib/boards/long.dtsi --append fs=ubifs
# vm: --overlay ../lib/boards/long.dtsi --append fs=jffs2
# vm: --overlay ../lib/boards/long-2.dtsi --append fs=ubifs
# vm: --overlay ../lib/boards/long-2.dtsi --append fs=jffs2
. /tests/lib/common.sh

hush
format_fs "$(parameter fs)"
mount_fs "$(parameter fs)"
integck --repeat=1 --verify-ops /mnt
expect_at_least "program cycles" "$(sim_counter programs)" 2000
expect_no_log 'nx25f.*cannot (read|write)|UBIFS error'
