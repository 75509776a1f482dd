# SPDX-License-Identifier: GPL-2.0
# Noise can turn a command into another valid one. The driver mends or reports what it can see.
. /tests/lib/common.sh

echo "-- a wrong sector address in a write"
noise 7 $PAGE >page
sim noise si op=0xf3 byte=2
expect_programs 2 mtdctl $MTD pwrite 0 $PAGE page
expect_data 0 page
stray=$(awk '$1 != 0 { print $1 }' "$SIM/programs")
expect_log "sector $stray holds what was meant for sector 0"

echo "-- a write of zeros to the configuration register"
quietly flash_lock $MTD $((60 * 16384)) 1
sim configuration 0
sim power cycle
expect_working
expect_log 'has cleared the configuration register'
expect_output 0x001f sim_state configuration

echo "-- a lock that the driver has not seen coming"
sim configuration 0x0ff
expect_errno EROFS mtdctl $MTD pwrite 16384 $PAGE page
expect_output 0-2047 chip_attribute locked_sectors
