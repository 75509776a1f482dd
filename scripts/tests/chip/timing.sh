# SPDX-License-Identifier: GPL-2.0
# The AC characteristics are kept on every kind of controller, at the best clocks that allow it.
# vm: --dtsi timing.dtsi
. /tests/lib/common.sh

while read -r board opcode data; do
	use_board "$board"
	# The second binding finds the device as the first one did.
	for _ in 1 2; do
		expect_working
		expect_output "$opcode" sim_state input_clock
		expect_output "$data" sim_state fastest_clock
		expect_output 0 driver_counter retries
		power_cycle
	done
	expect_output 0 sim_counter violations
done <<END
plain        12500000 16000000
plain_5v      5000000  8000000
plain_3v      5000000  8000000
one_clock    12500000 12500000
one_clock_3v  5000000  5000000
cycles        5000000 16000000
cycles_3v     1666666  8000000
no_delays     5000000 16000000
no_delays_5v  3333333  8000000
no_delays_3v  1666666  8000000
no_delays_32  5000000 16000000
neither       5000000  5000000
neither_3v    1666666  1666666
END
