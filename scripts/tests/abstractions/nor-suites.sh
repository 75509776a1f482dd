# SPDX-License-Identifier: GPL-2.0
# Those of the kernel's MTD tests that apply to NOR. Some succeed after errors, so their logs decide.
# vm: --dtsi nor.dtsi --module ram-nor
. /tests/lib/common.sh

# run MODULE VERDICT [PARAMETER...]
run() {
	module=mtd_$1 verdict=$2
	shift 2
	mark_log
	modprobe "$module" dev="${device#mtd}" "$@"
	expect_log "$module: $verdict"
	expect_no_log 'mtd_.*(rror|fail)'
}

hush
device=$(mtd_named bits)
run stresstest 'finished, 1000 operations done' count=1000
run readtest finished
run speedtest finished
run torturetest 'finished after 10 erase cycles' eb=0 ebcnt=4 cycles_count=10
