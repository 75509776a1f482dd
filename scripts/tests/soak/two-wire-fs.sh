# SPDX-License-Identifier: GPL-2.0
# Each two-wire part, whole and with its most restricted sectors, keeps a file through a power cycle.
# vm: --timeout 3600 --overlay ../lib/boards/two-wire-narrow.dtsi --part nx26f011a --append fs=jffs2
# vm: --timeout 3600 --overlay ../lib/boards/two-wire-narrow.dtsi --part nx26f021a --append fs=jffs2
# vm: --timeout 3600 --overlay ../lib/boards/two-wire-narrow.dtsi --part nx26f041a --append fs=jffs2
# vm: --timeout 3600 --overlay ../lib/boards/two-wire.dtsi --part nx26f080 --append fs=jffs2
# vm: --timeout 3600 --overlay ../lib/boards/two-wire.dtsi --part nx26f080a --append fs=jffs2
# vm: --timeout 3600 --overlay ../lib/boards/two-wire.dtsi --part nx26f160 --append fs=jffs2
# vm: --timeout 3600 --overlay ../lib/boards/two-wire.dtsi --part nx26f080 --append fs=ubifs
# vm: --timeout 3600 --overlay ../lib/boards/two-wire.dtsi --part nx26f080a --append fs=ubifs
# vm: --timeout 3600 --overlay ../lib/boards/two-wire.dtsi --part nx26f160 --append fs=ubifs
. /tests/lib/common.sh

hush
fs=$(parameter fs)
noise 1 24000 >data
format_fs "$fs"
mount_fs "$fs"
cp data /mnt/file
unmount_fs "$fs"
power_cycle
mount_fs "$fs"
expect_same data /mnt/file
unmount_fs "$fs"
expect_output "$(restricted_sectors | commas)" chip_attribute restricted_sectors
