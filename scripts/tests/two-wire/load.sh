# SPDX-License-Identifier: GPL-2.0
# Two chips are written at once, under a storm of timer interrupts and a real-time thread. Their
# tRESET is 5 us, or that of one of them is 10 ms.
# vm: --dtsi pair.dtsi --append resets=40,40
# vm: --dtsi pair.dtsi --append resets=11000,40 --dts '&pair_0 { reset-time-us = <5000 10000>; }; &pair_1 { reset-time-us = <5 5>; };'
. /tests/lib/common.sh

expect_equal resets "$(dmesg | sed -n 's/.*resets of \([0-9]*\) us/\1/p' | commas)" "$(parameter resets)"
length=$(parameter length)
length=${length:-1024}

hog 100 0 &
storm=$!
hog 400 60 &
thread=$!
writers=
for address in 0 1; do
	use_board pair@$address
	noise $((address + 1)) "$length" >data$address
	mtdctl "$MTD" pwrite 0 "$length" data$address &
	writers="$writers $!"
done
for writer in $writers; do
	wait "$writer"
done
for address in 0 1; do
	use_board pair@$address
	expect_data 0 data$address
	expect_output $((length * PAGE_SECTORS / PAGE)) sim_counter programs
	expect_output '0 0' echo "$(driver_counter stalls)" "$(driver_counter retries)"
	expect_at_most "SCK low, in ns" "$(sim_state longest_low)" 2000
done
kill $storm $thread
