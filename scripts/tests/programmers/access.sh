# SPDX-License-Identifier: GPL-2.0
# nexflash lists the devices without sending them anything, and says what to do about a programmer
# that is missing, in use or not permitted.
# vm: --tools --part nx25f011a --overlay ../lib/boards/spidev.dtsi
. /tests/lib/common.sh
# shellcheck source=scripts/tests/lib/programmer.sh
. /tests/lib/programmer.sh

as_nobody() {
	start-stop-daemon -S -c 65534:65534 -n nobody-s-own -a "$(which nexflash)" -- "$@"
}

expect_status 0 nexflash list
expect_said '^No CH341A, USB serial port or spidev device'
to_spidev
start_ch341a
start_serprog

echo "-- list"
# The kernel has no USB serial driver, so the port gets its place in sysfs by hand.
mkdir -p usb/interface
echo 2e8a >usb/idVendor
echo 000a >usb/idProduct
printf 'Pico\033\n' >usb/product
mount -t tmpfs tmpfs /sys/class/tty
mkdir /sys/class/tty/ttyACM0
ln -s "$PWD/usb/interface" /sys/class/tty/ttyACM0/device
ln -s $SERPROG /dev/ttyACM0
sim zero
expect_status 0 nexflash list
expect_said "^$SPIDEV +SPI bus 0, chip select 0\$"
expect_said '^ch341a +a CH341A, USB bus 001 device [0-9]{3}$'
expect_said '^serprog:/dev/ttyACM0 +a serial port, USB 2e8a:000a Pico$'
expect_output 0 programmer_counter received serprog
expect_output 0 programmer_counter received ch341a
expect_output 0 sim_counter messages

echo "-- refusals"
expect_failure 'Copy 60-nexflash.rules' as_nobody info ch341a
expect_failure 'join the group that owns it' as_nobody info serprog:$SERPROG
expect_failure 'fixed clock' nexflash info ch341a --speed 1M
expect_failure 'give serprog:PORT' nexflash info $SERPROG
expect_failure 'cannot open /dev/ttyACM1' nexflash info serprog:/dev/ttyACM1

for device in ch341a serprog:$SERPROG; do
	echo "-- $device is in use, and its user is killed"
	sim zero
	nexflash dump "$device" -o dump --passes 200 2>/dev/null &
	user=$!
	await "the first reads" grep -Eq '^command_52: [0-9]{2}' "$SIM/counters"
	expect_failure 'in use by another program' nexflash info "$device"
	kill -9 $user
	wait $user || :
	expect_status 0 nexflash info "$device"
done

echo "-- a CH341A that the system has not configured, as on macOS"
echo 0 >/sys/bus/usb/devices/1-1/bConfigurationValue
expect_status 0 nexflash info ch341a
expect_said '^warning: .* 5 V'

stop_programmer ch341a
expect_failure 'no CH341A is plugged in' nexflash info ch341a
