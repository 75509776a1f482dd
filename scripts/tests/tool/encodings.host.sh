# SPDX-License-Identifier: GPL-2.0
# A dump gives the same sectors when it is compressed, printed as text, or piped. An encoding that is
# damaged or decodes to too much data is refused with the cause. No kernel is needed.
# shellcheck source=scripts/tests/lib/tool.sh
. "$TESTS/lib/tool.sh"

python3 "$TESTS/tool/tagged.py" 512 264 >plain

# refused REGEX FILE
refused() {
	rm -f found
	expect_status 1 nexflash convert --plain "$2" -o found
	expect_said "$1"
	[ ! -e found ] || fail "$2 has left an output"
}

echo "-- compressed"
gzip <plain >gz
xz -9 <plain >plain.xz
{ head -c 1000 plain | gzip; tail -c +1001 plain | gzip; } >two-gz
{ head -c 1000 plain | xz; tail -c +1001 plain | xz -C crc32; } >two-xz
echo 'Read from the logger.' >note
zip -q deflated.zip note plain
zip -q -0 stored.zip plain
expect_like_plain gz plain.xz two-gz two-xz deflated.zip stored.zip

echo "-- hex dumps"
xxd plain >offsets
xxd -a -u -g 1 -c 32 plain >xxd-squeezed
xxd -p plain >xxd-plain
xxd -p plain | tr -d '\n' >xxd-one-line
hexdump -C plain >canonical
hexdump plain >words
od -Ax -tx1z plain >od-offsets
od -An -v -tx1 plain >od-plain
xxd -g 1 -o 0x20000000 plain >u-boot
iconv -t utf-16le <canonical >wide
gzip <canonical >canonical.gz
expect_like_plain offsets xxd-squeezed xxd-plain xxd-one-line canonical words od-offsets od-plain u-boot wide canonical.gz

echo "-- inside a terminal's log"
objcopy -I binary -O ihex plain intel
objcopy -I binary -O srec plain motorola
for text in intel motorola offsets xxd-plain canonical; do
	{
		printf '\xfe\0Reader 1.2, MAC:0011223344556677\r\n\033[1;32mok\033[0m\r\n> read\r\n'
		cat $text
		printf 'Done in 12 s.\r\n> '
	} >log
	sed 's/^/[2001-02-03 04:05:06.789] /' log >stamped
	expect_like_plain log stamped
done
{ printf '> '; sed '100a\usb 1-1: new device' intel; } >interrupted
expect_like_plain interrupted

echo "-- standard input and output"
expect_like_plain - <plain.xz
nexflash convert --plain - -o - <intel 2>said | expect_same - plain
expect_said '^NX25F011A: 512 sectors'
[ ! -e ./- ] || fail 'a file named "-" was made'

echo "-- a dump that merely starts like one of these is not decoded"
seq 100 >data
objcopy -I binary -O ihex data data.hex
gzip <data >data.gz
xxd -p data >data.txt
for start in data.gz data.hex data.txt; do
	cp $start lookalike
	truncate -s 135168 lookalike
	expect_status 0 nexflash convert --plain --order plain lookalike -o found
	expect_same found lookalike
done

echo "-- lost and damaged lines"
sed 100d offsets >bad
refused 'lacks lines at line 100: the offset 630h' bad
sed 1d canonical >bad
refused 'lacks lines at line 1' bad
sed '100s/: ../: zz/' offsets >bad
refused 'damaged or lacks lines at line 100' bad
for line in 1 100; do
	for damage in 's/..$//' 's/^./z/'; do
		sed "$line$damage" xxd-plain >bad
		refused "damaged at line $line\$" bad
	done
done
sed '100s/.*/line noise/' intel >bad
refused 'line 100 is damaged' bad
cat intel intel >bad
refused 'after the record that ends the file' bad

echo "-- damaged and unsupported containers"
for file in gz plain.xz deflated.zip; do
	head -c 30000 $file >bad
	refused 'cannot be decompressed' bad
	cp $file bad
	poke bad 30000 55aa55aa
	refused 'cannot be decompressed' bad
done
# verify reads its first file as flash does, which takes unknown data as it is.
zip -q - note plain | cat >piped.zip
for file in gz plain.xz deflated.zip piped.zip; do
	head -c 30000 $file >bad
	expect_status 1 nexflash verify bad plain
	expect_said 'cannot be decompressed.*--raw'
done
mkfs.jffs2 -n -m none -e 16KiB -r "$TESTS/lib/boards" -o small
zip -q small.zip small note
expect_status 1 nexflash verify small.zip plain
expect_said 'holds 2 files.*--raw'
{ cat gz; echo more; } >followed
expect_status 3 nexflash verify followed plain
expect_said 'taken as it is, without decoding'
cp plain second
zip -q both.zip plain second
refused 'holds 2 files' both.zip
zip -q -P secret locked.zip plain
refused 'password' locked.zip
tar -cf tar plain
refused 'tar file' tar
gzip <tar >tar.gz
refused 'tar file inside a gzip file' tar.gz

echo "-- decompression bombs, within 256 MiB"
for compressor in gzip xz; do
	head -c 16M /dev/zero | $compressor -1 >piece
	for _ in $(seq 64); do cat piece; done >bomb-$compressor
done
head -c 130M /dev/zero | zip -q -1 bomb.zip -
printf '00000000  c9 00 00 00 00 00 00 00\n*\nffffffffffffff00\n' >bomb-text
for bomb in bomb-gzip bomb-xz bomb.zip bomb-text; do
	(ulimit -v $((256 << 10)) && refused 'far too large' $bomb)
done
