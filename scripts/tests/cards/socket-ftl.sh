# SPDX-License-Identifier: GPL-2.0
# FTL makes several writes for each sector. In a socket, they all share one raising of Vpp.
# vm: --part f62002 --overlay ../lib/boards/card.dtsi --overlay paged-socket.dtsi --module paged-socket --append 'mem=496M mtdparts=0.0:512k'
. /tests/lib/socket.sh

hush
start_socket
load_driver
push_card
quietly ftl_format -q $MTD
modprobe ftl
sleep 2
raises=$(sim_counter vpp_raises)
noise 1 102400 >data
dd if=data of=/dev/ftla bs=512 conv=fsync status=none
expect_output $((raises + 1)) sim_counter vpp_raises
rmmod ftl
modprobe ftl
head -c 102400 /dev/ftla | expect_same - data
