# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox disable=SC2034
# What a test of Samsung NOR flash starts with.

# shellcheck source=scripts/tests/lib/parallel.sh
. /tests/lib/parallel.sh

SIM=/sys/kernel/debug/samsung-nor-sim/nor-sim
DRIVER=/sys/bus/platform/drivers/samsung_nor
CHIP=nor-sim:flash
DEVICE=/sys/bus/platform/devices/$CHIP/samsung_nor
BOOT=8192
BLOCK=65536
DIE=8388608
PASSWORD=0123456789abcdef

# order WORD...: a command for the driver.
order() {
	printf '%s\n' "$*" | dd of="$DEVICE/protection" status=none
}

# forever COMMAND [ARGUMENT]
forever() {
	order "$@" "forever=$1"
}

# refused REGEX COMMAND...: it fails with that in the log, and leaves the chip in read mode.
refused() {
	local cause="$1"
	shift
	# The log has a limit for each five seconds.
	sleep 1
	mark_log
	! "$@" >/dev/null 2>&1 || fail "$* has succeeded"
	expect_log "$cause"
	expect_output 1 sim_state rest
}

# expect_unlocked RUNS: the numbers of the blocks that can change, as in "0-3,9".
expect_unlocked() {
	# shellcheck disable=SC2016
	local runs='BEGIN { last = -2 } { if ($1 != last + 1) { printf "%s%s%d", end, sep, $1; end = "" }
		else end = "-" $1; last = $1; sep = "," } END { print end }'

	expect_equal "unlocked in the chip" \
		"$(sim_state protected | fold -w 1 | awk '$1 == 0 { print NR - 1 }' | awk "$runs")" "$1"
	expect_equal "unlocked in sysfs" \
		"$(awk '$3 $4 $5 $6 == "----" { print NR - 1 }' "$DEVICE/locks" | awk "$runs")" "$1"
	expect_output 1 sim_state rest
}

# A chip with no password, and no lasting bit set.
renew() {
	for _ in 1 2; do head -c 152 /dev/zero && blank 8; done >"$SIM/cells"
	power_cycle
}
