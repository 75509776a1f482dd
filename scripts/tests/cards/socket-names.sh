# SPDX-License-Identifier: GPL-2.0
# The names of real cards load series2-cs and bind to it. A modem or a network card does neither.
# vm: --part qemu-28f008sa --overlay socket.dtsi --module socket
. /tests/lib/card.sh

DRIVER=/sys/bus/pcmcia/drivers/series2_cs
CHIP=0.0

# try bound|ignored MAKER PRODUCT FUNCTION: inserts a card, and loads a driver for it as udev would.
try() {
	echo "-- $2, $3"
	local strings
	strings=$(printf '%s\0%s\0' "$2" "$3" | hex)
	modprobe virtual-socket cis="01035206ff15$(printf %02x $((${#strings} / 2 + 3)))0401${strings}ff2102${4}00ff"
	sleep 2
	modprobe "$(cat /sys/bus/pcmcia/devices/0.0/modalias)" 2>/dev/null || true
	case $1 in
	bound) is_bound || fail "the card is not bound" ;;
	*) [ ! -e $DRIVER ] || fail "the driver has been loaded" ;;
	esac
	echo 4000000.card >/sys/bus/platform/drivers/virtual-socket/unbind
	rmmod virtual_socket
	[ ! -e $DRIVER ] || rmmod series2_cs
}

hush
modprobe pcmcia
try ignored Psion 'Gold Card Global 56K+Fax' 02
try ignored 3Com 'Megahertz 589E' 06
try bound PRETEC ' SERIES-2  4MB FLASH CARD' 01
try bound PRETEC ' SERIES-2 16MB FLASH CARD' 01
try bound IBM '8MB FLASH' 01
try bound intel 'VALUE SERIES 100 ' 01
try bound 'SMART Modular Technologies' ' 4MB FLASH Card' 01

# This is the modalias of a card without a CIS, on a kernel with MTD_PCMCIA_ANONYMOUS.
modprobe pcmcia:m0000c0000f00fn00pfn00pa00000000pb00000000pc00000000pd00000000
[ -e $DRIVER ] || fail "an anonymous card does not load the driver"
