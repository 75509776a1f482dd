# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# Compares what nexflash unpack writes with what a mount shows. For the host and the guest.

# describe FOLDER: prints each name with its type, mode, time, link count, size, checksum and link
# target. Device nodes are left out, since the host may not be able to make them.
describe() {
	(
		cd "$1" || exit
		find . -mindepth 1 -type d -exec stat -c '%n %f %Y' {} +
		find . ! -type d ! -type b ! -type c -exec stat -c '%n %f %Y %h %s' {} +
		find . -type f -exec md5sum {} +
		find . -type l -exec sh -c 'echo "$1 -> $(readlink "$1")"' sh {} \;
	) | LC_ALL=C sort
}

# describe_chips TYPE CHIP...: in the guest, puts each copy of the simulator's array back into the
# simulator, mounts it, and describes the files in CHIP.files.
describe_chips() {
	local type="$1" chip
	shift
	for chip; do
		unbind_driver
		cat "$chip" >"$SIM/array"
		bind_driver
		mount_fs "$type"
		describe /mnt >"$chip.files"
		unmount_fs "$type"
	done
}

# expect_files DESCRIPTION SOURCE [OPTION...]: on the host, SOURCE unpacks into ./out with status 0,
# and gives the files in DESCRIPTION.
expect_files() {
	local description="$1"
	shift
	rm -rf out
	quietly nexflash unpack "$@" -o out
	describe out | diff "$description" - >&2 || fail "$1: the files differ from $description"
}
