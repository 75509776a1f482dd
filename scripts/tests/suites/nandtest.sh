# SPDX-License-Identifier: GPL-2.0
# mtd-utils' nandtest.
# vm: --overlay ../lib/boards/long.dtsi
. /tests/lib/common.sh

output=$(nandtest -p 2 $MTD 2>&1)
expect_match nandtest "$output" 'Finished pass 2 successfully'
expect_no_match nandtest "$output" 'ECC failed|bit\(s\) ECC corrected|ompare failed'
