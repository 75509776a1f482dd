# SPDX-License-Identifier: GPL-2.0
# mtd-utils' UBI tests. Some of them succeed after errors, so their output counts too.
# vm: --overlay ../lib/boards/long.dtsi --timeout 3000 --append suites=io_paral
# vm: --overlay ../lib/boards/long.dtsi --timeout 3000 --append suites=mkvol_paral
# vm: --overlay ../lib/boards/long.dtsi --timeout 3000 --append suites=mkvol_basic,mkvol_bad,rsvol,volrefcnt
# vm: --overlay ../lib/boards/long.dtsi --timeout 3000 --append suites=io_basic,io_read
# vm: --overlay ../lib/boards/long.dtsi --timeout 3000 --append suites=io_update
# vm: --overlay ../lib/boards/long.dtsi --timeout 3000 --append suites=integ
. /tests/lib/common.sh

# integ unloads and loads the UBI module to forget its state. Here UBI is built in.
run_integ() {
	mkdir bin
	printf '#!/bin/sh\nubidetach -p %s\n' $MTD >bin/rmmod
	chmod +x bin/rmmod
	ln bin/rmmod bin/modprobe
	PATH=$PWD/bin:$PATH integ "ubiattach -p $MTD"
}

hush
quietly ubiformat -y -q $MTD
quietly ubiattach -p $MTD
for suite in $(parameter suites | tr , ' '); do
	sim zero
	case $suite in
	integ) output=$(run_integ 2>&1) ;;
	*) output=$("$suite" /dev/ubi0 2>&1) ;;
	esac || fail "$suite: $output"
	expect_no_match "$suite" "$output" '[Ee]rror|failed'
	expect_at_least "program cycles of $suite" "$(sim_counter programs)" 1
	echo "$suite: $(sim_counter programs) program cycles"
done
expect_output 61,62,63 bad_blocks
