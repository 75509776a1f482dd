# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# Runs the kernel's MTD test modules that apply to NOR flash. Some of them load successfully even
# after an error, so this checks their log messages instead.

# run_nor_suites DEVICE OPERATIONS CYCLES [BLOCKS]
run_nor_suites() {
	local suite verdict parameters

	while IFS=: read -r suite verdict parameters; do
		mark_log
		# shellcheck disable=SC2086
		modprobe "mtd_$suite" dev="$1" $parameters
		expect_log "mtd_$suite: $verdict"
		expect_no_log 'mtd_.*(rror|fail)'
	done <<END
stresstest:finished, $2 operations done:count=$2
readtest:finished:
speedtest:finished:
torturetest:finished after $3 erase cycles:eb=0 ebcnt=${4:-2} cycles_count=$3
END
}
