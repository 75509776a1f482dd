# SPDX-License-Identifier: GPL-2.0
# With 64 restricted sectors, wherever they are, and on a chip that came filled with a pattern.
# vm: --overlay ../lib/boards/random.dtsi --dts '&sim { instant-wire; };'
# vm: --overlay ../lib/boards/clustered.dtsi --dts '&sim { instant-wire; };'
# vm: --overlay ../lib/boards/spread.dtsi --dts '&sim { instant-wire; };'
# vm: --overlay ../lib/boards/long.dtsi --dts '&sim { fill = "pattern"; };'
. /tests/lib/common.sh

hush
cat "$SIM/array" >new-chip
for pair in ubifs:430 jffs2:880; do
	fs=${pair%:*}
	cat new-chip >"$SIM/array"
	noise 1 1048576 >data
	format_fs "$fs"
	mount_fs "$fs"
	expect_failure 'No space left' dd if=data of=/mnt/file bs=4096
	size=$(wc -c </mnt/file)
	echo "$fs holds $((size / 1024)) KiB"
	expect_at_least "$fs, in KiB" $((size / 1024)) "${pair#*:}"
	unmount_fs "$fs"
	power_cycle
	mount_fs "$fs"
	head -c "$size" data | expect_same - /mnt/file
	unmount_fs "$fs"
	expect_output 61,62,63 bad_blocks
done
