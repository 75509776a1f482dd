# SPDX-License-Identifier: GPL-2.0
# A sector that wears out costs its block, and no data.
# vm: --dts '&sim { instant-wire; };' --append fs=ubifs
# vm: --dts '&sim { instant-wire; };' --append fs=jffs2
. /tests/lib/common.sh

fs=$(parameter fs)
hush
format_fs "$fs"
mount_fs "$fs"
noise 1 100000 >/mnt/kept
sync

# A block that is free, and so will be used.
block=0
until [ "$(sim_sector $((32 * block + 1)) | hex)" = "c9$(blank 535 | hex)" ]; do
	block=$((block + 1))
done
sim wear $((32 * block + 9)) 0

round=0
until [ "$(mtd_attribute bad_blocks)" = 2 ]; do
	round=$((round + 1))
	expect_at_most rounds $round 60
	noise $round 150000 >/mnt/churn
	sync
done
expect_log "sector $((32 * block + 9)) is worn out"
unmount_fs "$fs"
power_cycle
expect_output "$block,63" bad_blocks
mount_fs "$fs"
noise 1 100000 | expect_same - /mnt/kept
noise $round 150000 | expect_same - /mnt/churn
