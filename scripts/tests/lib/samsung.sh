# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox disable=SC2034
# Paths, sizes and helpers for the tests of Samsung NOR flash.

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

# order WORD...: writes one command to the driver's sysfs file "protection".
order() {
	printf '%s\n' "$*" | dd of="$DEVICE/protection" status=none
}

# forever COMMAND [ARGUMENT]: sends an irreversible command with its confirmation.
forever() {
	order "$@" "forever=$1"
}

# refused REGEX COMMAND...: the command fails, logs REGEX, and leaves the chip in read mode.
refused() {
	local cause="$1"
	shift
	# Stay below the driver's rate limit for log messages.
	sleep 1
	mark_log
	! "$@" >/dev/null 2>&1 || fail "$* has succeeded"
	expect_log "$cause"
	expect_output 1 sim_state rest
}

# expect_unlocked RANGES: exactly the blocks with these numbers, such as "0-3,9", are writable.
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

# Resets the simulated chip to its factory state: no password, and no non-volatile bit set.
renew() {
	for _ in 1 2; do head -c 152 /dev/zero && blank 8; done >"$SIM/cells"
	power_cycle
}
