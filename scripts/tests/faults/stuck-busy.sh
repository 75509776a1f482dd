# SPDX-License-Identifier: GPL-2.0
# A chip that stays busy times out, and costs no block.
# vm:
# vm: --dts '&flash { /delete-property/ rb-gpios; };'
. /tests/lib/common.sh

noise 1 4096 >data
sim hang at=3
expect_errno ETIMEDOUT mtdctl $MTD pwrite 0 4096 data
expect_log 'cannot write: the chip stays busy'
expect_output 1 driver_counter timeouts
expect_errno ETIMEDOUT mtdctl $MTD read place 0 512 0
expect_errno ETIMEDOUT mtdctl $MTD erase 0 16384
expect_errno ETIMEDOUT mtdctl $MTD lock 0 16384
expect_failure 'timed out' nandwrite -m $MTD data
unbind_driver
expect_failure 'timed out' bind_driver
expect_log 'cannot read the DIS: the chip stays busy'

sim clear
bind_driver
expect_output 63 bad_blocks
expect_working
