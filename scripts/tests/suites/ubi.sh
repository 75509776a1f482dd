# SPDX-License-Identifier: GPL-2.0
# mtd-utils' UBI tests. Some of them succeed after errors, so their output counts too.
# soak/ubi has the longest runs.
# vm: --overlay ../lib/boards/long.dtsi --timeout 3000 --append suites=mkvol_basic,mkvol_bad,rsvol,volrefcnt
# vm: --overlay ../lib/boards/long.dtsi --timeout 3000 --append 'suites=io_update header=13824'
# vm: --overlay ../lib/boards/long-2.dtsi --timeout 3000 --append suites=mkvol_basic,mkvol_bad,rsvol,volrefcnt
. /tests/lib/common.sh

hush
# A late header makes the logical blocks small, and so the run short: 13824 leaves 2 KiB of 15.
header=$(parameter header)
quietly ubiformat -y -q -O "${header:=512}" $MTD
quietly ubiattach -O "$header" -p $MTD
for suite in $(parameter suites | tr , ' '); do
	sim zero
	output=$("$suite" /dev/ubi0 2>&1) || fail "$suite: $output"
	expect_no_match "$suite" "$output" '[Ee]rror|failed'
	expect_at_least "program cycles of $suite" "$(sim_counter programs)" 1
	echo "$suite: $(sim_counter programs) program cycles"
done
expect_output 61,62,63 bad_blocks
