# SPDX-License-Identifier: GPL-2.0
# On a partitioned chip a lock is exact, and the register holds what it can of it.
# vm: --restricted 5,300 --append 'mtdparts=spi0.0:128k(log),64k(env),-(data)'
. /tests/lib/common.sh

log=/dev/mtd0 env=/dev/mtd1 data=/dev/mtd2

# expect_locks LOG ENV DATA LOCKED_SECTORS VOLATILE_PAGES
expect_locks() {
	local device
	for device in $log $env $data; do
		expect_output "$1" mtdctl "$device" islocked 0 32768
		if [ "$1" = 1 ]; then
			expect_errno EROFS mtdctl "$device" pwrite 16384 "$PAGE" /dev/zero
			expect_errno EROFS mtdctl "$device" erase 16384 16384
			expect_errno EROFS mtdctl "$device" markbad 16384
		else
			quietly mtdctl "$device" erase 16384 16384
		fi
		shift
	done
	expect_output "$1" chip_attribute locked_sectors
	expect_output "$2" chip_attribute volatile_locks
}

echo "-- libubootenv unlocks and locks around each write"
echo "$env 0 0x10000 0x4000" >config
echo board=old >defaults
sim zero
for value in 1 2 3; do
	quietly fw_setenv -c config -f defaults count $value
	expect_output count=$value fw_printenv -c config count
done
expect_output 0 sim_counter config_writes
expect_locks 0 1 0 none 256-383
expect_log 'until the driver is unbound'

echo "-- the register takes the largest range that is all locked"
quietly flash_lock $log
expect_locks 1 1 0 0-383 382-383
quietly flash_unlock $env
expect_locks 1 0 0 0-255 255-255

echo "-- a larger lock at the other end does not take the register from an earlier one"
quietly flash_lock $data
expect_locks 1 0 1 0-255 255-255,384-2047
quietly flash_lock $env
expect_locks 1 1 1 0-2047 none
quietly flash_unlock $env
expect_locks 1 0 1 512-2047 0-255,384-509

echo "-- what outlasts the power"
power_cycle
expect_output 512-2047 chip_attribute locked_sectors
expect_output none chip_attribute volatile_locks
quietly flash_unlock $data
expect_locks 0 0 0 none none

echo "-- an unlock that fails half way unlocks nothing"
sim configuration 0x007
power_cycle
sim fail op=0x8b at=3 count=0
expect_errno ECOMM mtdctl $env unlock 0 65536
sim clear
expect_locks 1 1 1 512-2047 0-509
