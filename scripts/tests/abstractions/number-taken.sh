# SPDX-License-Identifier: GPL-2.0
# A registration fails because an alias asks for a device number that is in use. The driver is
# freed, and a later attempt succeeds.
# vm: --dtsi nor.dtsi --module ram-nor --dts '/ { aliases { mtd0 = "/rom"; }; };'
. /tests/lib/common.sh

driver=/sys/bus/platform/drivers/ram_nor

expect_log 'rom: probe with driver ram_nor failed with error -28'
expect_output mtd0 mtd_named bits
echo bits >$driver/unbind
echo rom >$driver/bind
expect_output mtd0 mtd_named rom
rmmod ram_nor flash_abstractions
expect_equal "lines of /proc/mtd" "$(wc -l </proc/mtd)" 1
