# SPDX-License-Identifier: GPL-2.0
# The kernel's own MTD tests. Some of them succeed after errors, so their logs decide.
# vm: --overlay ../lib/boards/long.dtsi --append suite=oobtest
# vm: --overlay ../lib/boards/long.dtsi --append suite=pagetest
# vm: --overlay ../lib/boards/long.dtsi --append suite=subpagetest
# vm: --overlay ../lib/boards/long.dtsi --append suite=stresstest
# vm: --overlay ../lib/boards/long.dtsi --append suite=speedtest
# vm: --overlay ../lib/boards/long.dtsi --append suite=torturetest
# vm: --overlay ../lib/boards/long.dtsi --append suite=readtest
# vm: --overlay ../lib/boards/long-2.dtsi --append suite=oobtest,pagetest,subpagetest
# vm: --overlay ../lib/boards/long-2.dtsi --append suite=stresstest,speedtest,torturetest,readtest
# vm: --part nx25f011a --overlay ../lib/boards/narrow-long.dtsi --append suite=oobtest,pagetest,subpagetest
# vm: --part nx25f011a --overlay ../lib/boards/narrow-long.dtsi --append suite=stresstest,speedtest,torturetest,readtest
. /tests/lib/common.sh

# run MODULE VERDICT [PARAMETER...]
run() {
	module=mtd_$1 verdict=$2
	shift 2
	modprobe "$module" dev=0 "$@"
	expect_log "$module: $verdict"
	kernel_log | grep -Ev 'an error is expected|error occurred as expected|with 0 errors' >log
	expect_no_match log "$(cat log)" 'mtd_.*(rror|fail)|nx25f.*cannot'
}

operations=1000 blocks=4 cycles=10
[ -z "$(parameter light)" ] || operations=25 blocks=1 cycles=2

hush
for suite in $(parameter suite | tr , ' '); do
	mark_log
	case $suite in
	oobtest | pagetest | subpagetest) run "$suite" 'finished with 0 errors' ;;
	stresstest) run stresstest "finished, $operations operations done" count=$operations ;;
	speedtest) run speedtest finished count=16 ;;
	torturetest) run torturetest "finished after $cycles erase cycles" eb=0 ebcnt=$blocks cycles_count=$cycles ;;
	readtest)
		noise 1 $(($(mtd_attribute size) - $(mtd_attribute bad_blocks) * BLOCK)) >data
		quietly nandwrite $MTD data
		run readtest finished
		;;
	*) fail "no such suite" ;;
	esac
done
[ -e log ] || fail "no suite has run"
