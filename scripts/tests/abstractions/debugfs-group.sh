# SPDX-License-Identifier: GPL-2.0
# A debugfs directory does not move into, or remove, a group that another subsystem made.
# vm: --module group
. /tests/lib/common.sh

modprobe group
[ -d /sys/kernel/debug/foreign ] || fail "another subsystem's directory is gone"
expect_output '' ls /sys/kernel/debug/foreign
expect_log 'debugfs directory foreign belongs to another'
