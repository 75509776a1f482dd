# SPDX-License-Identifier: GPL-2.0
# Protected cards in a socket whose windows move are copied whole, with few moves.
# vm: --part f62002 --overlay ../lib/boards/card.dtsi --overlay paged-socket.dtsi --module paged-socket --append mem=496M
. /tests/lib/socket.sh

hush
noise 1 70000 >data
start_socket
load_driver

# A blank card without a CIS is the socket's first. The PCMCIA core tests its host addresses by
# reading that card, finds nothing, and discards them. The manual's commands bring them back.
new_card fn2002
push_card
expect_output '' cat $SOCKET/available_resources_mem
lend_cis
! is_bound || fail "the card is bound without host addresses"
dmesg | sed -n 's/.*memory probe \(0x[0-9a-f]*\)-\(0x[0-9a-f]*\):.*/\1 - \2/p' | sort -u |
	while read -r range; do echo "$range" >$SOCKET/available_resources_mem; done
lend_cis
expect_log 'unnamed card: 2048 KiB'

sim wp on
cycles=$(sim_counter write_cycles)
new_card f62002
put 12345 <data
push_card
expect_at_most moves "$(cat $BRIDGE/moves)" 300
expect_whole_copy
expect_output "$cycles" sim_counter write_cycles

new_card f62008
put_attributes 01036206
load_driver force_size_kib=8192
push_card
expect_output $((4 * PAIR)) mtd_attribute size

pull_card
load_driver force_size_kib=100
push_card
expect_log 'force_size_kib .* must give a multiple of 128 KiB, up to 65536 KiB'

pull_card
sim wp off
load_driver ignore_cis=1
push_card
expect_output $((4 * PAIR)) mtd_attribute size
is_writable || fail "the CIS has not been ignored"

# The PCMCIA core rejects a CIS that is noise, so the card needs a substitute before it is mended.
new_card f62008
load_driver
cat "$SIM/attributes" >sound
noise 1 8192 >"$SIM/attributes"
push_card
! is_bound || fail "the core has accepted noise"
lend_cis
expect_read_only 'CIS is damaged'
head -c 60 sound | dd of=$DRIVER/$CHIP/series2/eeprom conv=notrunc status=none
pull_card
push_card
expect_output 'SERIES-2 8MB FLASH CARD' chip_attribute partname

pull_card
load_driver ignore_cis=1 read_only=1 force_size_kib=2048
cycles=$(sim_counter write_cycles)
push_card
expect_read_only 'read_only'
expect_output "$cycles" sim_counter write_cycles
