# SPDX-License-Identifier: GPL-2.0
# mtdblock copies the whole device, and fails where data is lost.
# vm: --overlay ../lib/boards/long.dtsi
# vm: --overlay ../lib/boards/long.dtsi --layout direct --dts '&sim { fill = "pattern"; };'
. /tests/lib/common.sh

noise 1 4096 >data
quietly mtdctl "$MTD" pwrite 0 4096 data
quietly dd if=/dev/mtdblock0 of=copy bs=16k
expect_equal size "$(wc -c <copy)" 1048576
slice copy 0 4096 | expect_same - data
expect_output 0 mtd_attribute ecc_failures

quietly mtdctl "$MTD" pwrite 8192 100 data
slice data 0 100 >part
expect_data 8192 part

sim scatter 5 40
mark_log
quietly dd if="$MTD" of=copy bs=16k count=1
expect_log 'sector 5 has too many errors'
expect_failure 'Input/output error' dd if=/dev/mtdblock0 of=copy bs=16k
