# SPDX-License-Identifier: GPL-2.0
# Each of the 32 settings, as a bootloader may have left it.
# vm: --overlay ../lib/boards/long.dtsi
# vm: --overlay ../lib/boards/long.dtsi --layout direct
. /tests/lib/common.sh

hush
if [ "$(chip_attribute sector_map)" = packed ]; then
	packed_sectors | head -n 1952 | awk '{ print $1, NR - 1 }' >pages
else
	seq 0 2045 | grep -vxF "$(restricted_sectors)" | awk '{ print $1, $1 }' >pages
fi
noise 1 $PAGE >data

# expect_page PAGE LOCKED
expect_page() {
	[ -n "$1" ] || return 0
	expect_output "$2" mtdctl $MTD islocked $(($1 * PAGE)) $PAGE
	if [ "$2" = 1 ]; then
		expect_errno EROFS mtdctl $MTD pwrite $(($1 * PAGE)) $PAGE data
	else
		quietly mtdctl $MTD pwrite $(($1 * PAGE)) $PAGE data
	fi
}

wr=0
for boundary in 2048 1792 1664 1536 1408 1280 1152 1024 896 768 640 512 384 256 128 0; do
	below=$(awk "\$1 < $boundary { page = \$2 } END { print page }" pages)
	above=$(awk "\$1 >= $boundary { print \$2; exit }" pages)
	for wd in 0 1; do
		unbind_driver
		sim configuration $((wr << 4 | wd << 3 | 7))
		bind_driver
		case $wd.$boundary in
		0.0 | 1.2048) range=none ;;
		0.*) range=0-$((boundary - 1)) ;;
		1.*) range=$boundary-2047 ;;
		esac
		expect_output "$range" chip_attribute locked_sectors
		expect_page "$below" $((!wd))
		expect_page "$above" $wd
	done
	wr=$((wr + 1))
done
expect_output 0 sim_counter ignored_writes
expect_output 1 sim_counter config_writes
