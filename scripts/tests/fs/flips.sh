# SPDX-License-Identifier: GPL-2.0
# UBI moves data from the threshold on, and UBIFS mounts with flips in its free space.
# vm: --dts '&sim { instant-wire; };'
. /tests/lib/common.sh

# Prints the sector that holds the start of the volume.
locate() {
	od -An -v -tx1 -w$SECTOR "$SIM/array" | tr -d ' ' | grep -n "$(head -c 32 data | hex)" |
		awk -F : '{ print $1 - 1 }'
}

quietly ubiformat -y -q $MTD
quietly ubiattach -p $MTD
quietly ubimkvol /dev/ubi0 -N raw -S 1
noise 1 15360 >data
for flips in 5 6 7; do
	noise $flips 15360 >data
	quietly ubiupdatevol /dev/ubi0_0 data
	sector=$(locate)
	sim scatter "$sector" $flips
	sim zero
	expect_same /dev/ubi0_0 data
	sleep 1
	if [ $flips -lt 6 ]; then
		expect_output 0 sim_counter programs
	else
		expect_at_least "cycles of scrubbing" "$(sim_counter programs)" 32
		[ "$(locate)" != "$sector" ] || fail "the data has not moved"
	fi
	expect_same /dev/ubi0_0 data
done
quietly ubidetach -p $MTD

format_fs ubifs
mount_fs ubifs
cp data /mnt/file
unmount_fs ubifs
for block in $(seq 0 62); do
	echo "scatter $((32 * block + 31)) $((1 + block % 8))" >"$SIM/control"
done
mount_fs ubifs
expect_same /mnt/file data
cp data /mnt/other
remount_fs ubifs
expect_same /mnt/other data
expect_output 63 bad_blocks
