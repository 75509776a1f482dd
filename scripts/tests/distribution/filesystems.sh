# SPDX-License-Identifier: GPL-2.0
# With MTD and the SPI controller as modules, the driver loads by itself and keeps files.
# vm: --kernel distribution --restricted 3,40
# vm: --kernel distribution --overlay ../chip/spi-gpio.dtsi --append controller=spi_gpio
. /tests/lib/common.sh

expect_no_match "file systems" "$(cat /proc/filesystems)" debugfs
for module in mtd bch flash_abstractions nx25f nx25f_sim $(parameter controller); do
	expect_match modules "$(cat /proc/modules)" "^$module "
done
set -- "$DRIVER"/spi*
CHIP=${1##*/}
expect_output 3,40 chip_attribute restricted_sectors

modprobe ubi
noise 1 20000 >data
# Formatting for UBI would take the bit-banged bus minutes.
types='jffs2 ubifs'
[ -z "$(parameter controller)" ] || types=jffs2
for type in $types; do
	format_fs "$type"
	mount_fs "$type"
	cp data /mnt
	unmount_fs "$type"
	rmmod nx25f
	modprobe nx25f
	mount_fs "$type"
	expect_same /mnt/data data
	unmount_fs "$type"
done
