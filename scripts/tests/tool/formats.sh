# SPDX-License-Identifier: GPL-2.0
# The tool reads a chip with blocks in both sector formats, and can write either format.
# vm: --tools --restricted 1,7,9 --overlay ../lib/boards/spidev.dtsi --dts '&flash { nexflash,format = <2>; };'
. /tests/lib/common.sh

noise 1 $((4 * BLOCK)) >old
quietly mtdctl $MTD pwrite 0 $((4 * BLOCK)) old
quietly mtdctl $MTD erase 0 $((2 * BLOCK))
quietly mtdctl $MTD erase 0 $BLOCK
noise 2 $((BLOCK + 1024)) >new
quietly mtdctl $MTD pwrite 0 $((BLOCK + 1024)) new
{ cat new && blank $((BLOCK - 1024)) && slice old $((2 * BLOCK)) $((2 * BLOCK)); } >wanted

echo "-- extract"
sim scatter "$(packed_sector 3)" 8
to_spidev
quietly nexflash dump "$SPIDEV" -o dump --speed 16M
report=$(nexflash extract dump -o image)
expect_match extract "$report" 'blocks in format 2: 0-1$'
expect_match extract "$report" 'corrected bits: 8$'
head -c $((4 * BLOCK)) image | expect_same - wanted
sim scatter "$(packed_sector 6)" 20
cat "$SIM/array" >damaged
expect_failure "page 4 at 0x800, in sector $(packed_sector 6)\$" nexflash extract damaged -o image

echo "-- flash, back to format 1"
quietly nexflash flash wanted "$SPIDEV" --yes --speed 16M
for page in 0 1 2 32 63; do
	expect_equal "head" "$(sim_sector "$(packed_sector $page)" | head -c 3 | hex)" c9ffff
done
to_driver
expect_data 0 wanted

echo "-- flash, in format 2"
to_spidev
quietly nexflash flash old "$SPIDEV" --yes --speed 16M --format 2
expect_equal "head" "$(sim_sector "$(packed_sector 100)" | head -c 3 | hex)" c903fc
expect_failure 'needs the packed map' nexflash flash old "$SPIDEV" --yes --format 2 --map direct
to_driver
expect_data 0 old

echo "-- flash, in the direct map over format 2"
to_spidev
head -c $PAGE new >page
quietly nexflash flash page "$SPIDEV" --yes --speed 16M --map direct
sim_sector 0 | tail -c $PAGE | expect_same - page
expect_equal "head" "$(sim_sector "$(packed_sector 100)" | head -c 3 | hex)" c9ffff
