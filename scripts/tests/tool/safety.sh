# SPDX-License-Identifier: GPL-2.0
# The tool loses no backup, and writes nothing that would leave a chip wiped or unreadable. verify
# finds each kind of difference.
# vm: --tools --restricted 5,300 --overlay ../lib/boards/spidev.dtsi --dts '&sim { instant-wire; };'
. /tests/lib/common.sh

to_spidev
mkdir root
noise 1 40000 >root/file

# refused REGEX COMMAND FILE: the command fails for that reason, without a program cycle.
refused() {
	sim zero
	expect_status 1 nexflash "$2" "$3" "$SPIDEV" --yes
	expect_said "$1"
	expect_output 0 sim_counter programs
}

# Runs the commands that the last refusal has printed, which make the file IMAGE.
follow_advice() {
	sed -n 's/FOLDER/root/; s/^  //p' said >advice
	quietly sh -e advice
}

# expect_mountable TYPE
expect_mountable() {
	to_driver
	mount_fs "$1"
	expect_same /mnt/file root/file
	unmount_fs "$1"
	to_spidev
}

echo "-- flash refuses an image for another geometry, and says how to make a right one"
quietly mkfs.ubifs -m 2048 -e 126976 -c 50 -r root -o volume
refused 'not inside a UBI volume' flash volume
quietly mkfs.ubifs -m 512 -e 15360 -c 50 -r root -o volume
refused 'not inside a UBI volume' flash volume
follow_advice
quietly ubinize -m 512 -p 32KiB -o wrong ubi.ini
refused 'erase blocks of 32768 bytes' flash wrong
quietly nexflash flash IMAGE "$SPIDEV" --yes
expect_mountable ubifs

quietly mkfs.jffs2 -r root -o wrong
refused 'another erase block size' flash wrong
follow_advice
expect_failure 'leave out --map direct' nexflash flash IMAGE "$SPIDEV" --yes --map direct

echo "-- flash decodes HEX, and refuses a dump in any form"
xxd -p -c 16 IMAGE | awk '{
	record = sprintf("%02x%04x00%s", length($0) / 2, (NR - 1) * 16, $0)
	for (sum = i = 0; i < length(record); i += 2) sum += ("0x" substr(record, i + 1, 2)) + 0
	printf ":%s%02x\n", record, (256 - sum % 256) % 256
} END { print ":00000001FF" }' >image.hex
head -n 100 image.hex >cut.hex
refused 'its end is missing' flash cut.hex
quietly nexflash flash image.hex "$SPIDEV" --yes
expect_status 0 nexflash verify IMAGE "$SPIDEV"
expect_status 0 nexflash dump "$SPIDEV" -o backup
cp backup first
head -c $((100 * SECTOR)) backup >short
gzip <backup >backup.gz
for dump in backup short backup.gz; do
	refused 'is a dump, not an image' flash $dump
done
refused 'is an MTD image, not a dump' restore IMAGE
gzip <IMAGE >whole.gz
head -c 20000 whole.gz >cut.gz
refused 'gzip file that cannot be decompressed.*--raw' flash cut.gz
gzip <IMAGE >corrupt.gz
printf 'other' | dd of=corrupt.gz bs=1000 seek=20 conv=notrunc status=none
refused 'gzip file that cannot be decompressed.*--raw' flash corrupt.gz

echo "-- verify"
sim zero
expect_status 0 nexflash verify backup "$SPIDEV"
expect_said '^sectors that differ: none$'
sim scatter 2 3
expect_status 3 nexflash verify backup.gz "$SPIDEV"
expect_said '^sectors that differ: 2$'
expect_status 0 nexflash verify image.hex "$SPIDEV"
expect_said '^corrected bits: 3$'
head -c 16384 IMAGE >start
expect_status 3 nexflash verify start "$SPIDEV"
expect_said 'not erased after it'
cp IMAGE changed
printf 'other' | dd of=changed bs=512 seek=9 conv=notrunc status=none
expect_status 3 nexflash verify changed "$SPIDEV"
expect_said '^pages that differ: 9$'
expect_failure 'the file comes first' nexflash verify "$SPIDEV" backup
expect_untouched
expect_mountable jffs2

echo "-- flash still takes data that it does not recognise, and anything with --raw"
gzip <root/file >data.gz
seq 10000000 10000100 >digits
head -c 20000 data.gz >piece.gz
for data in data.gz piece.gz 'cut.gz --raw' digits 'wrong --raw' 'image.hex --raw'; do
	# shellcheck disable=SC2086
	quietly nexflash flash $data "$SPIDEV" --yes
	nexflash extract - --exact -o - <"$SIM/array" >stored
	head -c "$(wc -c <"${data% *}")" stored | expect_same - "${data% *}"
done

echo "-- a second dump keeps the first"
expect_status 0 nexflash dump "$SPIDEV" -o backup
expect_said 'kept as .*backup\.old1'
expect_same backup.old1 first
expect_status 0 nexflash verify backup "$SPIDEV"

echo "-- the chip loses contact in the second pass"
sim zero
nexflash dump "$SPIDEV" -o - | expect_same - backup
sim absent ff at=$(($(sim_counter messages) * 3 / 4))
expect_status 3 nexflash dump "$SPIDEV" -o once
expect_said 'marked as unverified'
sim power on
{ cat backup; printf UNVERIFIED; } | expect_same - once
expect_status 0 nexflash verify once "$SPIDEV"
expect_said 'warning: the dump is marked as unverified'

echo "-- restore needs --force for a failed read or a short dump"
blank 1097728 >ones
head -c 1097728 /dev/zero >zeros
{ cat short; slice ones $((100 * SECTOR)) $((1948 * SECTOR)); } >stopped
refused 'stopped answering' restore stopped
refused 'blank sectors then overwrite' restore stopped
for dump in ones zeros; do
	refused 'no chip seems to have answered' restore $dump
	expect_failure 'give --force' nexflash restore $dump "$SPIDEV" --yes --order plain
done
refused 'cut short.*give --force' restore short
expect_status 3 nexflash restore short "$SPIDEV" --yes --force
{ cat short; slice backup $((100 * SECTOR)) $((1948 * SECTOR)); } | expect_same - "$SIM/array"
sim allow tag
expect_status 0 nexflash restore - "$SPIDEV" --yes --force <ones
expect_equal "first sector" "$(head -c 2 "$SIM/array" | hex)" ffff
