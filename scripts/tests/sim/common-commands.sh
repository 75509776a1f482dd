# SPDX-License-Identifier: GPL-2.0
# Every simulator takes the same commands for power, write protection, wear and swapping, and still
# takes its older spellings.
# vm:
# vm: --part f62002 --overlay ../lib/boards/card.dtsi
# vm: --part samsung-nor

# Load the helpers for the simulator that is running, and note its older spellings.
if [ -e /proc/device-tree/card-sim ]; then
	. /tests/lib/card.sh
	old_wp_on=protect old_wp_off=unprotect
elif [ -e /proc/device-tree/nor-sim ]; then
	. /tests/lib/samsung.sh
	old_wp_on='wp low' old_wp_off='wp high'
else
	. /tests/lib/common.sh
	old_wp_on='wp low' old_wp_off='wp free'
fi

# Binds the driver anew, so that it has no memory of an earlier fault.
rebind() {
	! is_bound || unbind_driver
	bind_driver
	[ "$CHIP" != nor-sim:flash ] || quietly flash_unlock $MTD 0 1
}

write_first_page() {
	mtdctl $MTD pwrite 0 512 page >/dev/null 2>&1
}

erase_first_block() {
	quietly mtdctl $MTD erase 0 "$(mtd_attribute erasesize)"
}

expect_writable() {
	rebind
	erase_first_block
	write_first_page || fail "cannot write"
	quietly mtdctl $MTD pread 0 512 read-back
	expect_same read-back page
}

array_sum() {
	head -c 4096 "$SIM/array" | md5sum
}

hush
noise 1 512 >page
new=$(array_sum)

echo "-- a wrong command is refused"
for command in power 'power up' 'power off now' wp 'wp maybe' 'wp on off' wear 'wear 0x7fffffff' \
	'wear 0 many' 'wear 0 0 0' swap 'swap old' 'swap new nonsense' 'clear all' seed 'allow all'; do
	mark_log
	expect_failure 'Invalid argument' sh -c "echo '$command' >$SIM/control"
	expect_log "control: '$command': expected"
done

echo "-- power"
for restore in 'power on' 'power cycle' clear; do
	unbind_driver
	sim power off
	expect_output off sim_state power
	! bind_driver 2>/dev/null || [ ! -e $MTD ] || fail "the driver finds a device without power"
	sim "$restore"
	expect_output on sim_state power
	rebind
done

echo "-- write protection"
for commands in 'wp on:wp off' "$old_wp_on:$old_wp_off" 'wp on:clear'; do
	erase_first_block
	erased=$(array_sum)
	sim "${commands%:*}"
	! write_first_page || fail "a write has succeeded after '${commands%:*}'"
	expect_output "$erased" array_sum
	sim "${commands#*:}"
	expect_writable
done

echo "-- wear"
sim wear 0 1
erase_first_block
! write_first_page || fail "a write has succeeded after the last good erase"
sim clear
expect_writable
erase_first_block
sim wear 0
! write_first_page || fail "a write has succeeded on a worn block"
sim clear
expect_writable

echo "-- swapping takes the data and the wear along"
used=$(array_sum)
[ "$used" != "$new" ] || fail "the array has not changed"
sim wear 0
unbind_driver
sim swap new
expect_output "$new" array_sum
noise 2 512 >page
expect_writable
second=$(array_sum)
unbind_driver
sim swap
expect_output "$used" array_sum
rebind
head -c 512 /dev/zero >zeros
! mtdctl $MTD pwrite 0 512 zeros 2>/dev/null || fail "the first device is no longer worn"
unbind_driver
sim swap
expect_output "$second" array_sum
