# SPDX-License-Identifier: GPL-2.0
# The module fails to load even when all is well.
# vm: --overlay ../lib/boards/long.dtsi
# vm: --overlay ../lib/boards/long-2.dtsi
# vm: --part nx25f011a --overlay ../lib/boards/narrow-long.dtsi
. /tests/lib/common.sh

expect_failure 'Input/output error' modprobe mtd_nandbiterrs dev=0 mode=0
expect_log 'Successfully corrected 8 bit errors per subpage'
expect_log 'After 9 biterrors per subpage, read reported error -74'
expect_no_log 'Invalid data'
expect_log 'finished successfully'
