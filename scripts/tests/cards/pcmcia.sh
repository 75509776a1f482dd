# SPDX-License-Identifier: GPL-2.0
# series2-cs works through the kernel's PCMCIA core, in a socket with fixed windows.
# vm: --part qemu-28f008sa --overlay socket.dtsi --module socket --debug
. /tests/lib/card.sh

DRIVER=/sys/bus/pcmcia/drivers/series2_cs
CHIP=0.0
SOCKET=/sys/class/pcmcia_socket/pcmcia_socket0
PARAMETERS=/sys/module/virtual_socket/parameters
NAME=$(printf 'SERIES-2  2MB FLASH CARD' | hex)
C_ONE=01035206ff151f040100${NAME}000000ff180289a21e0602110101010121020100ffff
# Intel's CIS, with a CONFIG tuple that names a register at attribute address 0. The PCMCIA core
# would write to that register, and so damage the CIS.
INTEL=01035206ff1e06021101010301180289a215150401696e74656c00534552494553322d30322000ff1a050100000001ff

# plug CIS: inserts a card with this CIS, in hexadecimal, and loads its driver as udev would.
plug() {
	modprobe pcmcia
	modprobe virtual-socket cis="$1"
	sleep 2
	[ ! -e /sys/bus/pcmcia/devices/0.0 ] || modprobe "$(cat /sys/bus/pcmcia/devices/0.0/modalias)"
}

unplug() {
	echo 4000000.card >/sys/bus/platform/drivers/virtual-socket/unbind
	rmmod virtual_socket
}

hush
modprobe flash-abstractions
expect_no_match "modules" "$(cat /proc/modules)" pcmcia

plug "$C_ONE"
expect_output 'SERIES-2 2MB FLASH CARD' cat $DRIVER/$CHIP/series2/partname
expect_output $PAIR mtd_attribute size
expect_output 0 cat $PARAMETERS/raises
expect_usable 0
expect_output 1 cat $PARAMETERS/raises
sleep 2
expect_output 50 cat $PARAMETERS/vpp

echo Y >$PARAMETERS/protected
expect_errno EROFS mtdctl $MTD erase 0 $BLOCK
echo N >$PARAMETERS/protected

echo off >$SOCKET/card_pm_state
sleep 1
expect_errno EBUSY mtdctl $MTD pread 0 16
echo on >$SOCKET/card_pm_state
sleep 1
expect_usable 0

exec 3<$MTD
echo Y >$PARAMETERS/ejected
expect_errno ENODEV mtdctl $MTD pread 0 16
echo 1 >$SOCKET/card_eject
sleep 1
expect_failure 'No such device' dd count=1 <&3
exec 3<&-
unplug
rmmod series2_cs

# An eject through sysfs lets mtdblock write out its cached block first.
plug $INTEL
expect_output $INTEL hex <$DRIVER/$CHIP/series2/cis
exec 3>/dev/mtdblock0
echo kept >&3
echo 1 >$SOCKET/card_eject
sleep 3
exec 3>&-
echo 1 >$SOCKET/card_insert
sleep 2
expect_output kept head -c 4 "/dev/$(mtd_named $CHIP)"
unplug

# A card without a CIS binds after the manual's command has given the PCMCIA core a substitute.
plug ''
printf '\1\3\122\6\377\25\21\4\1-\0SERIES2-02 \0\377\377' >$SOCKET/cis
sleep 1
expect_log 'unnamed card: 2048 KiB'
expect_usable 0
unplug

expect_no_log 'invalid hash|did not release'
rmmod series2_cs
expect_no_leaks
