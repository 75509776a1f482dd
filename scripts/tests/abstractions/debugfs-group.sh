# SPDX-License-Identifier: GPL-2.0
# A driver asks for a debugfs directory whose parent's name another subsystem has taken. The other
# subsystem's directory must be neither filled nor removed.
# vm: --module group
. /tests/lib/common.sh

modprobe group
[ -d /sys/kernel/debug/foreign ] || fail "another subsystem's directory is gone"
expect_output '' ls /sys/kernel/debug/foreign
expect_log 'debugfs directory foreign belongs to another'
