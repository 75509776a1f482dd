# SPDX-License-Identifier: GPL-2.0
# On a board, sam9-boot takes the SoC from the device tree, and writes no ECC that is in doubt.
# The simulated NX25F stands for a NAND chip that the device tree describes.
# vm: --tools
. /tests/lib/sam9.sh

# board COMPATIBLE...: makes the root of the device tree appear to have these strings.
board() {
	printf '%s\0' "$@" >compatible
}

# refuses REGEX ARGUMENT...: install fails with that cause, and leaves the first block as it is.
refuses() {
	local cause="$1"
	shift
	quietly nanddump -q -n -o -l 131072 -f before "$NAND"
	expect_failure "$cause" sam9-boot install --yes "$@" "$NAND"
	quietly nanddump -q -n -o -l 131072 -f after "$NAND"
	expect_same before after
}

hush
modprobe nandsim id_bytes=0x2c,0xf1,0x80,0x15 parts=2
NAND=/dev/$(mtd_named 'NAND simulator partition 0')
boot_code 1 40000 >large
head -c 9000 large >code

echo "-- a board with another vendor's SoC"
expect_failure 'linux,dummy-virt.* is unknown' sam9-boot install code "$MTD" --ecc-bits 2 --yes

touch compatible
mount --bind compatible /sys/firmware/devicetree/base/compatible

echo "-- SAMA5D4"
board atmel,sama5d4-xplained atmel,sama5d4 atmel,sama5
expect_match install "$(sam9-boot install large "$NAND" --ecc-bits 8)" 'SAMA5D4 .from the device tree'
expect_match check "$(sam9-boot check "$NAND")" 'ecc: masked and sound'
refuses 'this board has a SAMA5D4' code --soc sam9g15

echo "-- a backup with bit flips is restored without them by install, and with them by nandwrite"
quietly nanddump -q -n -o -f good "$NAND"
quietly nandflipbits "$NAND" 1@30 2@3000 7@30001
quietly nanddump -q -n -o -f backup "$NAND"
expect_match install "$(sam9-boot install backup "$NAND" --ecc-bits 8 --yes)" '3 bits were corrected'
quietly nanddump -q -n -o -f restored "$NAND"
expect_same good restored
quietly flash_erase "$NAND" 0 0
quietly nandwrite -n -o "$NAND" backup
quietly nanddump -q -n -o -f restored "$NAND"
expect_same backup restored
head -c 30000 backup >truncated
refuses 'cut short' truncated

echo "-- the same chip, where the SoC is different or not known"
board
expect_match check "$(sam9-boot check "$NAND")" 'this boots on a SAMA5D4'
refuses 'first block has masked ECC.* give --soc' code
board atmel,at91sam9m10g45ek atmel,at91sam9g45 atmel,at91sam9
refuses 'SAM9G45 has no NAND boot header' code
expect_failure 'SAM9G45 has no NAND boot header' sam9-boot check "$NAND"
board microchip,sama7g5ek microchip,sama7g5
refuses 'sama7g5.* is unknown' code
board microchip,sam9x60ek microchip,sam9x60
refuses 'give --soc sam9x60' code
refuses 'first block has masked ECC' code --soc sam9x60
board atmel,at91sam9g15ek atmel,at91sam9g15 atmel,at91sam9x5
expect_failure 'The image does not boot' sam9-boot check "$NAND"
refuses 'too large' large
quietly sam9-boot install code "$NAND" --yes
expect_match check "$(sam9-boot check "$NAND")" 'ecc: plain and sound'
