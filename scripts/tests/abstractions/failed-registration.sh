# SPDX-License-Identifier: GPL-2.0
# A registration fails after the MTD core has added the master and a partition. Neither stays.
# vm: --kernel distribution --dtsi failed-registration.dtsi --module ram-nor --append slab_debug=FZP
. /tests/lib/common.sh

expect_log '0x000000010000 : "unrelated"'
expect_log 'Incompatible device'
[ ! -e /sys/bus/platform/drivers/ram_nor/third ] || fail "the registration has succeeded"

# The first device is bound. The second is part of a concatenation, so it stays without a driver.
expect_equal devices "$(awk -F'"' 'NR > 1 { print $2 }' /proc/mtd | commas)" 'first,~'
expect_equal "NVMEM devices" "$(cd /sys/bus/nvmem/devices && echo *)" mtd0
expect_errno ENODEV mtdctl /dev/mtd1 pread 0 1
