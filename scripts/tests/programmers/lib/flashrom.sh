# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# For a guest that has Debian's arm64 packages at /share: runs flashrom from there.
. /tests/lib/common.sh
# shellcheck source=scripts/tests/lib/programmer.sh
. /tests/lib/programmer.sh

mount -o remount,ro /share

flashrom() {
	LD_LIBRARY_PATH=/share/usr/lib/aarch64-linux-gnu /share/usr/sbin/flashrom "$@"
}
