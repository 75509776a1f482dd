# SPDX-License-Identifier: GPL-2.0
# The CH341A model sends the lowest bit first, moves chip select only when told to, has a small
# buffer, reports what it does not allow, and has its faults. The client is usbbulk.
# vm: --overlay ../lib/boards/spidev.dtsi
. /tests/lib/common.sh
# shellcheck source=scripts/tests/lib/programmer.sh
. /tests/lib/programmer.sh

DRIVE_PINS=abb77f20
SELECT=abb620
DESELECT=abb720
# The chip's commands 83h, 06h and 04h, with their bits reversed.
READ_STATUS=a8c1000000000000ffffff
WRITE_ENABLE=a86000
WRITE_DISABLE=a82000

usb() {
	usbbulk "$(ch341a_node)" "$@"
}

# expect_violation REGEX STEP...
expect_violation() {
	local reason="$1"
	shift
	usb "$@" >/dev/null
	usleep 10000
	expect_match violation "$(tail -n 1 log)" "protocol violation: $reason"
}

to_spidev
start_ch341a
expect_output 12 cat /sys/bus/usb/devices/1-1/speed

echo "-- a command takes effect only when chip select rises"
quietly usb $DRIVE_PINS $SELECT $WRITE_ENABLE read
expect_output 1 programmer_counter selected
expect_output 0x00 sim_state status
expect_output ffffffffffffff999908 usb $DESELECT $SELECT $READ_STATUS read $DESELECT
expect_output 0x10 sim_state status
expect_output 2000000 sim_state clock
expect_output 2 programmer_counter exchanges

echo "-- the device takes no third packet while two answers wait"
usb $SELECT $READ_STATUS a8ff
expect_failure 'timed out' usb a8ff
quietly usb read read $DESELECT
quietly usb $SELECT $WRITE_DISABLE read $DESELECT

echo "-- violations"
start_ch341a --allow-violations 2>log
expect_violation 'A8h while D0, D3 and D5 are not' $READ_STATUS read
expect_violation 'A8h while chip select is high' $DRIVE_PINS $READ_STATUS read
expect_violation 'A8h while the clock rests high' abbe20 $READ_STATUS read
expect_violation 'ABh moves the clock' $SELECT $DESELECT
expect_violation 'A8h with no data' a8 read
expect_violation 'the step 00h of ABh' abb700
expect_violation 'the step 64h of AAh' aa6400
expect_violation 'the command A6h' a600

echo "-- faults"
for fault in unplug stall nonsense; do
	start_ch341a --$fault-after 1
	quietly usb $DRIVE_PINS $SELECT $READ_STATUS read $DESELECT $SELECT
	case $fault in
	unplug)
		expect_failure FAILED usb $READ_STATUS read
		await "the CH341A to go" has_no_ch341a
		;;
	stall) expect_failure 'timed out' usb $READ_STATUS read ;;
	nonsense) expect_match answer "$(usb $READ_STATUS read)" '^(.{18}|.{22})$' ;;
	esac
done
