# SPDX-License-Identifier: GPL-2.0
# Each device in the driver's table is written and erased, and only those that need 12 V get it.
# vm: --part f62008 --overlay ../lib/boards/card.dtsi
. /tests/lib/card.sh

# try DEVICE NAME 12v|5v
try() {
	for part in 'f62008' 'fn2012-16' 'fn2004-08' 'fn2004-08 linear'; do
		# shellcheck disable=SC2086
		insert $part "$1"
		raises=$(sim_counter vpp_raises)
		bind_driver
		expect_log "a block, $2\$"
		expect_no_log 'CIS|read-only|left out'
		size=$(($(echo "$part" | sed 's/^f.20*\([0-9]*\).*/\1/') << 20))
		expect_output $size mtd_attribute size
		expect_usable $((size - $(mtd_attribute erasesize)))
		expect_equal supply "$([ "$(sim_counter vpp_raises)" = "$raises" ] && echo 5v || echo 12v)" "$3"
	done
}

hush
try lh28f008sa 'Sharp LH28F008SA' 12v
try 28f008s5 'Intel 28F008S5' 5v
try 28f016s5 'Intel 28F016S5' 5v

# A pair of 28F016S5 has 4 MiB, so blocks that are 2 MiB apart cannot be erased at once.
insert f62008 28f016s5
bind_driver
noise 1 3000 >data
put $((PAIR + BLOCK)) <data
mtdctl $MTD erase $((PAIR - BLOCK)) $((2 * BLOCK)) >/dev/null &
usleep 100000
expect_output 2 sim_state busy
expect_stored $((PAIR + BLOCK)) data
wait $!

sim lock $((BLOCK + 1))
expect_errno EROFS mtdctl $MTD pwrite $BLOCK 3000 data
expect_errno EROFS mtdctl $MTD erase $BLOCK $BLOCK
expect_log "cannot erase at 0x20000: the block's lock bit is set"
sim sag
expect_errno ENXIO mtdctl $MTD erase 0 $BLOCK
expect_log 'needs 5 V'
sim disarm
expect_usable $BLOCK

# A Value Series 100 card may keep its CIS in the even bytes of its first block.
insert fn2004-16 28f016s5 mirror
echo 0103520eff180289aa150704015600530000ff | sed 's/../&ff/g' | xxd -r -p | put 0
bind_driver
expect_log 'V S: 4096 KiB'
expect_usable $BLOCK

# The last pair of a card without a CIS has lost one device, but the other still holds data.
insert fn2008
sim dead 7
bind_driver
expect_log 'memory at 0x600000 gives no fitting identifier, and is left out'
