# SPDX-License-Identifier: GPL-2.0
# flash_lock and flash_unlock reach every range of Table 2, and do at least what they are asked.
# vm: --layout packed
# vm: --layout direct
. /tests/lib/common.sh

block=$(mtd_attribute erasesize)

# on flash_lock|flash_unlock FIRST_SECTOR SECTORS RESULT
on() {
	quietly "$1" $MTD $(($2 * PAGE)) $(($3 * PAGE / block))
	expect_output "$4" chip_attribute locked_sectors
}

for boundary in $(seq 128 128 1792); do
	on flash_lock 0 "$boundary" 0-$((boundary - 1))
	expect_equal register "$(configuration_bits $CF_PROTECTION)" $(((15 - boundary / 128) << 4))
	on flash_unlock 0 2048 none
	on flash_lock "$boundary" $((2048 - boundary)) "$boundary-2047"
	expect_equal register "$(configuration_bits $CF_PROTECTION)" $(((15 - boundary / 128) << 4 | 8))
	on flash_unlock 0 2048 none
done

echo "-- rounding, and earlier locks"
on flash_lock 160 32 0-255
expect_log 'locked sectors: 0-255'
writes=$(sim_counter config_writes)
on flash_lock 0 32 0-255
on flash_unlock 1024 32 0-255
expect_output "$writes" sim_counter config_writes
on flash_lock 1984 32 0-2047
on flash_unlock 512 32 640-2047
power_cycle
expect_output 640-2047 chip_attribute locked_sectors
expect_match flash_lock "$(flash_lock -i $MTD $((640 * PAGE)) 1)" 'status: locked'
expect_output 0 mtdctl $MTD islocked $((608 * PAGE)) 32768

echo "-- a request that ends in the locked range changes nothing"
noise 1 32768 >data
expect_errno EROFS mtdctl $MTD pwrite $((608 * PAGE)) 32768 data
expect_errno EROFS mtdctl $MTD erase $((608 * PAGE)) 32768
expect_errno EROFS mtdctl $MTD markbad $((640 * PAGE))
expect_log 'sector 640 is write-protected'
expect_output 0 sim_counter programs
expect_output 0 sim_counter ignored_writes
