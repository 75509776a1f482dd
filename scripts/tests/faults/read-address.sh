# SPDX-License-Identifier: GPL-2.0
# Noise on the sector address of a read never gives another sector's data.
# vm:
# vm: --dts '&flash { nexflash,format = <2>; };'
# vm: --part nx25f011a
. /tests/lib/common.sh

# A wrong address lands on data, on erased pages, and in format 2 on both formats.
noise 1 $((8 * BLOCK)) >data
quietly mtdctl $MTD pwrite 0 $((8 * BLOCK)) data
quietly mtdctl $MTD erase 0 $((2 * BLOCK))
{ noise 2 $((BLOCK + BLOCK / 2)) && blank $((BLOCK / 2)); } >new
quietly mtdctl $MTD pwrite 0 $((BLOCK + BLOCK / 2)) new
slice data $((2 * BLOCK)) $BLOCK >>new

# Byte 2 is the lower half of the address.
for period in 7 11; do
	power_cycle
	sim zero
	sim noise si op=0x52 byte=2 count=0 every=$period
	expect_data 0 new
	expect_at_least "faults" "$(sim_counter faults)" 8
	sim disarm
done

sim noise si op=0x52 byte=2 count=0 every=7
quietly mtdctl $MTD erase $((2 * BLOCK)) $BLOCK
sim disarm
blank $BLOCK >erased
expect_data $((2 * BLOCK)) erased
