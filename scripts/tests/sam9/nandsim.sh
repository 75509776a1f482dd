# SPDX-License-Identifier: GPL-2.0
# sam9-boot install and check work on nandsim, the kernel's simulated NAND chip.
# vm: --tools --dtsi /dev/null
. /tests/lib/sam9.sh

# nand PARAMETER...: loads nandsim as a blank chip of 128 MiB, with pages of 2048 + 64 bytes.
nand() {
	rmmod nandsim 2>/dev/null || true
	modprobe nandsim id_bytes=0x2c,0xf1,0x80,0x15 "$@"
}

# expect_verdict STATUS REGEX ARGUMENT...: sam9-boot check exits with STATUS and prints REGEX.
expect_verdict() {
	local expected="$1" words="$2" status=0
	shift 2
	sam9-boot check "$@" >verdict || status=$?
	expect_match "check $*" "$(cat verdict)" "$words"
	expect_equal status $status "$expected"
}

hush
boot_code 1 9000 >code
nand parts=2,2
expect_verdict 3 'first page is blank' /dev/mtd0
expect_match install "$(sam9-boot install code /dev/mtd0)" '^C0C00405h: .* 9032 bytes of code'
expect_verdict 0 'The image boots' /dev/mtd0
expect_verdict 0 '"boots": true' /dev/mtd0 --json

expect_failure 'give --yes' sam9-boot install code /dev/mtd0 --ecc-bits 4
quietly sam9-boot install code /dev/mtd0 --ecc-bits 4 --yes
quietly sam9-boot wrap code -o raw --pmecc --mtd /dev/mtd0 --ecc-bits 4
quietly nanddump -q -n -o -l 131072 -f dump /dev/mtd0
head -c "$(wc -c <raw)" dump | expect_same - raw
expect_verdict 0 'C0902405h' dump
quietly nandflipbits /dev/mtd0 1@300 2@3000 7@3001
expect_verdict 0 '3 bits corrected' /dev/mtd0

echo "-- other tools"
quietly flash_erase -q /dev/mtd0 0 1
quietly nandwrite -q -n -o /dev/mtd0 raw
expect_verdict 0 'The image boots' /dev/mtd0
quietly sam9-boot wrap code -o plain --page-size 2048 --spare-size 0x40 --ecc-bits 4
quietly flash_erase -q /dev/mtd0 0 1
quietly nandwrite -q -p /dev/mtd0 plain
expect_verdict 3 "ecc: FAILS: page 0 .* not PMECC's" /dev/mtd0

echo "-- an image that has a header already"
quietly sam9-boot install plain /dev/mtd0 --ecc-bits 4 --yes
quietly nanddump -q -n -o -l 131072 -f again /dev/mtd0
expect_same dump again

echo "-- refusals"
quietly nanddump -q -n -o -f before /dev/mtd0
expect_failure 'does not fit' sam9-boot install code /dev/mtd0 --ecc-bits 12
expect_failure 'pages of 2048 . 64' sam9-boot install code /dev/mtd0 --spare-size 128
expect_failure '16 data lines' sam9-boot install code /dev/mtd0 --bus-width 16
expect_failure 'starts at 0x40000' sam9-boot install code /dev/mtd1
expect_failure 'not an MTD character device' sam9-boot install code /dev/mtdblock0
expect_failure 'is the input' sam9-boot wrap code -o code --mtd /dev/mtd0
quietly nanddump -q -n -o -f after /dev/mtd0
expect_same before after

nand badblocks=0
expect_failure 'first block is bad' sam9-boot install code /dev/mtd0
expect_verdict 3 'first block is bad' /dev/mtd0
nand weakpages=1:0
expect_failure 'will not boot .* cannot write page 1' sam9-boot install code /dev/mtd0
