# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# For a test of sam9-boot that needs boot code. The test sources this file in place of common.sh.

# shellcheck source=scripts/tests/lib/common.sh
. /tests/lib/common.sh

# boot_code SEED LENGTH: prints eight ARM exception vectors, each a branch, and then LENGTH bytes
# of noise.
boot_code() {
	for _ in 1 2 3 4 5 6 7 8; do
		unhex 060000ea
	done
	noise "$1" "$2"
}
