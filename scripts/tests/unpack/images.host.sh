# SPDX-License-Identifier: GPL-2.0
# Images from mkfs.jffs2, mkfs.ubifs, ubinize and mkfs.vfat unpack to the tree that they were made
# from, in many geometries and with each compressor. The kernel mounts some of them as well.
# shellcheck source=scripts/tests/lib/tool.sh
. "$TESTS/lib/tool.sh"
# shellcheck source=scripts/tests/unpack/lib/compare.sh
. "$TESTS/unpack/lib/compare.sh"

PATH=$PATH:/usr/sbin

mkdir -p tree/etc/empty tree/many other
seq 60000 >tree/text
seq 200000 | gzip >tree/packed
seq 3000 | tr -d '\n' | sed 's/./&&&&&&/g' >tree/runs
: >tree/etc/nothing
echo far | dd of=tree/sparse bs=4 seek=50000 status=none
for number in $(seq 150); do
	seq "$number" >"tree/many/file $number"
done
ln tree/text tree/etc/text
ln -s ../text tree/etc/link
mkfifo tree/etc/pipe
chmod 0751 tree/etc
chmod 0400 tree/packed
seq 1000 >other/numbers
find tree other -exec touch -h -d '2011-12-13 14:15:16' {} +
describe tree >tree.files
describe other >other.files

# make_jffs2 NAME COMPRESSOR OPTION...
make_jffs2() {
	local name=$1 only=(-X "$2") compressor
	for compressor in lzo zlib rtime; do
		[ $compressor = "$2" ] || only+=(-x "$compressor")
	done
	[ "$2" != none ] || only=(-m none)
	quietly mkfs.jffs2 -r tree -o "$name.img" "${only[@]}" "${@:3}"
}

# make_ubi NAME COMPRESSOR ERASE_SIZE PAGE SUBPAGE [SECTION]: NAME.ubifs inside NAME.img.
make_ubi() {
	local header=$(($5 < 64 ? 64 : $5))
	local data=$(((header + 64 + $4 - 1) / $4 * $4))
	quietly mkfs.ubifs -r tree -o "$1.ubifs" -x "$2" -e $(($3 - data)) -m "$4" -c 400 -j $((8 * $3))
	printf '%s\n' '[data]' mode=ubi "image=$1.ubifs" vol_id=3 vol_name=data vol_flags=autoresize \
		"${@:6}" >ubi.ini
	quietly ubinize -o "$1.img" -p "$3" -m "$4" -s "$5" ubi.ini
}

make_jffs2 nor zlib -e 64KiB --pad=$((2 << 20))
make_jffs2 big-endian zlib -b -e 128KiB
make_jffs2 rtime rtime -e 8KiB -n
make_jffs2 lzo lzo -b -e 256KiB
make_jffs2 plain none -e 16KiB -n
make_jffs2 large-pages zlib -e 128KiB -s 65536
make_jffs2 dataflash zlib -e 8448 -n
quietly sumtool -i nor.img -o summary.img -e 64KiB
quietly sumtool -i big-endian.img -o big-summary.img -b -e 128KiB
make_ubi nor-ubi lzo 65536 1 1
make_ubi nand-ubi zlib 131072 2048 512
make_ubi zstd zstd 262144 4096 4096
make_ubi small-pages none 16384 512 512
for image in *.img zstd.ubifs; do
	expect_files tree.files "$image"
done

echo "-- the kernel"
cat >guest <<'END'
. /tests/lib/common.sh
. /tests/unpack/lib/compare.sh
hush
modprobe mtdram total_size=4096 erase_size=64
modprobe nandsim id_bytes=0x20,0xa2,0x00,0x15 parts=64
ram=$(mtd_named 'mtdram test device')
dd if=/share/nor.img of="/dev/$ram" bs=64k status=none
mount -t jffs2 "$ram" /mnt
describe /mnt >/share/nor.files
umount /mnt
for pair in "nor-ubi $ram" "nand-ubi $(mtd_named 'NAND simulator partition 0')"; do
	MTD=/dev/${pair#* }
	quietly ubiformat -y -q -f "/share/${pair% *}.img" "$MTD"
	mount_fs ubifs
	describe /mnt >"/share/${pair% *}.files"
	unmount_fs ubifs
done
END
"$VM" --share . -- sh -e /share/guest
for name in nor nor-ubi nand-ubi; do
	expect_files $name.files $name.img
done

echo "-- FAT"
for geometry in '12 2048' '16 8192 -s 1' '16 20000 -S 4096 -s 1' '32 34000 -s 1' '32 8192 -s 1'; do
	read -r bits kib options <<<"$geometry"
	rm -rf fat.img out
	# shellcheck disable=SC2086
	quietly mkfs.vfat -C -F "$bits" $options fat.img "$kib"
	quietly mcopy -s -i fat.img tree/many tree/text tree/packed ::
	quietly nexflash unpack fat.img -o out
	diff -r -x etc -x runs -x sparse tree out
done

echo "-- partitions and volumes"
quietly mkfs.jffs2 -r other -o other.img -e 64KiB --pad=$((128 << 10))
make_ubi volumes lzo 65536 1 1 \
	'[kernel]' mode=ubi image=tree/packed vol_id=0 vol_name=kernel vol_type=static
head -c 65536 tree/packed >boot-loader
cat boot-loader nor.img other.img volumes.img >partitions
rm -rf out
quietly nexflash unpack partitions -o out
expect_equal folders "$(echo out/*)" \
	'out/jffs2-0x10000 out/jffs2-0x210000 out/ubi-0x230000-data out/ubi-0x230000-kernel'
describe out/jffs2-0x10000 | diff tree.files -
describe out/jffs2-0x210000 | diff other.files -
describe out/ubi-0x230000-data | diff tree.files -
expect_same tree/packed out/ubi-0x230000-kernel
