# SPDX-License-Identifier: GPL-2.0
# What mtdinfo and sysfs say, in both maps.
# vm: --overlay ../lib/boards/random.dtsi
# vm: --overlay ../lib/boards/random.dtsi --layout direct
. /tests/lib/common.sh

case $(chip_attribute sector_map) in
packed) block=16384 bad=3 ;;
*) block=512 bad=66 ;;
esac
for pair in type=nand size=1048576 erasesize=$block writesize=512 subpagesize=512 oobsize=24 \
	oobavail=8 ecc_strength=8 ecc_step_size=512 bitflip_threshold=6 bad_blocks=$bad \
	flags=0x1400 name=spi0.0; do
	expect_output "${pair#*=}" mtd_attribute "${pair%=*}"
done
expect_match mtdinfo "$(mtdinfo $MTD)" 'Bad blocks are allowed: +true'
expect_output "free $(seq -s ' ' 3 10)
ecc $(seq -s ' ' 11 23)" mtdctl $MTD layout
expect_equal "program cycles of the probe" "$(sim_counter programs)" 0
