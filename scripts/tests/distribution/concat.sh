# SPDX-License-Identifier: GPL-2.0
# A concatenation holds on to its parts for good, and never tells the driver.
# vm: --kernel distribution --overlay concat.dtsi --append slab_debug=FZP
. /tests/lib/common.sh

MTD=/dev/$(mtd_named first-second-concat)
noise 1 32768 >data
quietly mtdctl "$MTD" pwrite 49152 32768 data
slice "$MTD" 49152 32768 | expect_same - data
# The kernel takes the OOB layout from the first partition, and only a whole chip has one.
expect_errno EOPNOTSUPP mtdctl "$MTD" layout

unbind_driver
expect_errno ENODEV mtdctl "$MTD" pread 0 512
! bind_driver || fail "the partitions were joined a second time"
expect_log 'cannot join these partitions a second time'
rmmod nx25f
expect_errno ENODEV mtdctl "$MTD" pread 0 512
