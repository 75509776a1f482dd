# SPDX-License-Identifier: GPL-2.0
# The serprog model has each board's limits, takes the link's time, reports what the specification
# forbids, and has its faults. The client is this script, byte by byte.
. /tests/lib/common.sh
# shellcheck source=scripts/tests/lib/programmer.sh
. /tests/lib/programmer.sh

READ_STATUS='13 070000 030000 83000000000000'

open_port() {
	exec 3<>$SERPROG
	stty raw -echo 115200 min 0 time 3 <&3
}

# ask DIGITS LENGTH: sends a request, and prints its answer up to a silence of 0.3 s.
ask() {
	unhex "$1" >&3
	{ dd bs=1 count="$2" status=none <&3 2>/dev/null || :; } | hex
}

# expect_answer REQUEST ANSWER
expect_answer() {
	expect_output "$2" ask "$1" $((${#2} / 2))
}

# connect OPTION...: starts the model, waits for an Arduino to boot, and asks for the commands.
connect() {
	start_serprog --allow-violations "$@" 2>log 3>&-
	open_port
	usleep 1100000
	expect_answer '10 01' 1506060100
	COMMANDS=$(ask 02 33 | cut -c3-8)
}

# expect_violation REGEX: the model's latest violation must match.
expect_violation() {
	expect_match violation "$(tail -n 1 log)" "protocol violation: $1"
}

# expect_link_time REQUEST LENGTH: the request and its answer must take ten bit times for each byte.
# shellcheck disable=SC3028
expect_link_time() {
	local start

	unhex "$1" >request
	start=${EPOCHREALTIME/./}
	cat request >&3
	head -c "$2" <&3 >answer
	expect_at_least microseconds $((${EPOCHREALTIME/./} - start)) \
		$(($(cat request answer | wc -c) * 10000000 / 115200))
}

to_spidev

echo "-- an Arduino"
connect --board arduino
expect_equal commands "$COMMANDS" 3f013f
expect_answer 08 06f50300
expect_output 8000000 programmer_counter clock
expect_answer '14 c0c62d00' 0680841e00
expect_answer '14 01000000' 0648e80100
expect_answer '14 80841e00' 0680841e00
expect_answer "$READ_STATUS" 06999900
expect_output 2000000 sim_state clock
expect_output 1 programmer_counter exchanges
expect_output 0 programmer_counter violations

echo "-- bytes take time in both directions"
expect_link_time '13 070000 e80300 52000000000000' 1001
expect_link_time "13 e80300 000000 82$(head -c 999 /dev/zero | hex)" 1

echo "-- opening the port resets it, and it needs its own speed"
exec 3>&-
usleep 50000
open_port
expect_output '' ask 00 1
sleep 1
expect_answer 00 06
expect_output 8000000 programmer_counter clock
stty 9600 <&3
expect_output '' ask 00 1
stty 115200 <&3

echo "-- violations"
ask 02 33 >/dev/null
expect_violation '02h before 01h'
connect --board arduino --max-receive 2 --without 0x14
expect_answer 14 15
expect_violation '14h is not a command'
expect_answer "$READ_STATUS" 15
expect_violation '13h receives 3 bytes'
expect_answer "13 f60300 000000 $(blank 1014 | hex)" 15
expect_violation '13h sends 1014 bytes'
connect --board arduino
expect_answer '14 80841e00' 0680841e00
unhex "13 070000 000800 52000000000000 $(head -c 1100 /dev/zero | hex)" >&3
sleep 1
expect_violation 'the client is more than .* 1020 bytes ahead'
connect --board blue-pill
expect_equal commands "$COMMANDS" 3f003d
expect_answer '14 00000000' 15
expect_violation '14h with the reserved clock'
expect_answer "$READ_STATUS 00" 1506
expect_violation 'more bytes follow 13h'
expect_answer "15 00 $READ_STATUS" 0615
expect_violation '13h while the pin drivers are off'
start_serprog --allow-violations 2>log 3>&-
open_port
expect_answer '01 05' 0601000608
expect_violation '05h before 02h'

echo "-- faults"
for fault in unplug stall nonsense; do
	connect --$fault-after 1
	expect_answer "$READ_STATUS" 06999900
	answer=$(ask "$READ_STATUS" 4)
	case $fault in
	unplug) [ ! -e $SERPROG ] || fail "the port is still there" ;;
	stall) expect_equal answer "$answer$(ask 10 2)" 0699 ;;
	nonsense) expect_match answer "$answer" '^[^0].{7}$' ;;
	esac
done
