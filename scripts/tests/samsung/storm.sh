# SPDX-License-Identifier: GPL-2.0
# Locks and unlocks blocks at random, during reads, writes and suspended erases.
# vm: --part samsung-nor-ebp
# vm: --part samsung-nor --debug
. /tests/lib/samsung.sh

hush
quietly flash_unlock $MTD
noise 1 4096 >data
put 0 <data
lockstorm
expect_at_least suspends "$(sim_counter suspends)" 20
expect_output 1 sim_state rest

exec 3<$MTD
unbind_driver
expect_failure 'No such device' dd count=1 <&3
exec 3<&-
rmmod samsung_nor samsung_nor_sim cfi_cmdset_0002
! is_debug_kernel || expect_no_leaks
