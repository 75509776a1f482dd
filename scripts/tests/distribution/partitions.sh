# SPDX-License-Identifier: GPL-2.0
# Partitions come from the device tree, and the whole chip stays a device beside them.
# vm: --kernel distribution --overlay ../mtd/partitions.dtsi
. /tests/lib/common.sh

expect_equal devices "$(awk 'NR > 1 { printf "%s ", $4 }' /proc/mtd)" \
	'"spi0.0" "boot" "aligned" "unaligned" "rest" '
noise 1 $PAGE >page
quietly mtdctl /dev/mtd2 pwrite 0 $PAGE page
expect_data 32768 page

# The manual warns that the whole chip is a way round "read-only".
expect_errno EACCES mtdctl /dev/mtd1 pwrite 0 $PAGE page
quietly mtdctl /dev/mtd0 pwrite 0 $PAGE page
MTD=/dev/mtd1
expect_data 0 page
