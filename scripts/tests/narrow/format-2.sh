# SPDX-License-Identifier: GPL-2.0
# The 264-byte parts stay in format 1.
# vm: --part nx25f011a --dts '&flash { nexflash,format = <2>; };'
. /tests/lib/common.sh

expect_log 'no room for format 2'
expect_output 1 chip_attribute sector_format
expect_working
