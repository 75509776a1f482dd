# SPDX-License-Identifier: GPL-2.0
# dump names a sector whose bits flicker.
# vm: --tools --part nx25f011a
. /tests/lib/common.sh

sim cut unstable at=2
expect_errno ENODEV mtdctl "$MTD" pwrite 2048 512 /dev/zero
sim power on
to_spidev
expect_status 3 nexflash dump "$SPIDEV" -o dump
expect_said '^unstable sectors: 9$'
expect_equal "sectors that differ" "$(cmp -l -n 135168 dump "$SIM/array" | awk '{ print int(($1 - 1) / 264) }' | sort -u)" 9
