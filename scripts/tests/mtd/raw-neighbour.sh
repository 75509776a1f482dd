# SPDX-License-Identifier: GPL-2.0
# A write programs no other page of its block, not even a raw page that is a little like a torn
# erase marker of format 2. Where format 2 really needs another page, a read-only one stops the write.
# vm: --overlay raw-neighbour.dtsi
. /tests/lib/common.sh

{ unhex c9 && blank 10 && unhex 5af847 && blank 10; } >oob
{ printf SN=12345 && blank $((PAGE - 8)); } >serial
cat serial oob >raw-page
cat oob serial >sector
noise 1 $PAGE >page

use_board spi-sim
quietly nandwrite -q -n -o "$MTD" raw-page
power_cycle
expect_programs 1 mtdctl "$MTD" pwrite $((8 * PAGE)) $PAGE page
sim_sector 0 | expect_same - sector

for board in locked readonly; do
	use_board $board
	unbind_driver
	sim_put_sector 0 sector
	bind_driver
	[ $board != locked ] || quietly flash_lock "/dev/$(mtd_named locked-id)"
	expect_programs 1 mtdctl "/dev/$(mtd_named $board-data)" pwrite $((4 * PAGE)) $PAGE page
	sim_sector 0 | expect_same - sector
done

echo "-- a real erase marker that a power cut has torn"
unbind_driver
{ unhex c9 03fc ffffffffffffffff 337069d5221ac76c18cf5bafac && head -c 2 /dev/zero && blank $((PAGE - 2)); } >torn
sim_put_sector 0 torn
bind_driver
expect_programs 0 expect_errno EROFS mtdctl "/dev/$(mtd_named readonly-data)" pwrite 0 $PAGE page
expect_log 'sector 0 is locked or read-only, but format 2 must rewrite it first'
