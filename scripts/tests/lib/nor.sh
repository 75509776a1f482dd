# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# Those of the kernel's MTD tests that apply to NOR. Some succeed after errors, so their logs decide.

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
