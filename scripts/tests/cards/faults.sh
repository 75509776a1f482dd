# SPDX-License-Identifier: GPL-2.0
# Each failure has its own error, and leaves the card clean and Vpp off.
# vm: --part f62004 --overlay ../lib/boards/card.dtsi
# vm: --part f62004-08 --overlay ../lib/boards/card.dtsi
. /tests/lib/card.sh

# fails ERRNO REGEX mtdctl's ARGUMENT...
fails() {
	local errno="$1" cause="$2"
	shift 2
	mark_log
	expect_errno "$errno" mtdctl $MTD "$@"
	expect_log "$cause"
	expect_output 0 sim_state vpp
}

recovers() {
	expect_rest
	sim disarm
	expect_usable 0
}

hush
head -c 1000 /dev/zero >zeros

sim sag
fails ENXIO 'cannot write at 0x0: Vpp is too low' pwrite 0 1000 zeros
erases=$(sim_counter erases)
fails ENXIO 'cannot erase at 0x0: Vpp is too low' erase 0 $PAIR
expect_output $((erases + 2)) sim_counter erases
recovers
sim sag erase at=1
fails ENXIO 'Vpp is too low' erase 0 $BLOCK
recovers

sim garble
fails ECOMM 'a command arrived damaged' erase 0 $BLOCK
recovers

sim wear $BLOCK
fails EIO 'cannot write at 0x20000: .* even bytes' pwrite $((BLOCK - 500)) 1000 zeros
head -c 500 zeros >expected
expect_stored $((BLOCK - 500)) expected
recovers
sim wear $((BLOCK + 1))
fails EIO 'cannot write at 0x20000: .* odd bytes' pwrite $BLOCK 1000 zeros
put $((2 * BLOCK)) <zeros
fails EIO 'cannot erase at 0x20000: .* odd bytes' erase 0 $((2 * PAIR))
expect_stored $((2 * BLOCK)) zeros
recovers

# The devices forget their work, and then have a clean status.
sim blink erase at=2
sim allow opcode
fails EIO 'reports success but holds other data' erase 0 $((2 * BLOCK))
sim allow none
recovers

for work in "pwrite 0 1000 zeros" "erase 0 $BLOCK"; do
	sim hang any at=2
	case $work in erase*) [ "$(chip_attribute bus_width)" = 8 ] || sim hang erase at=1 ;; esac
	# shellcheck disable=SC2086
	fails ETIMEDOUT 'stays busy' $work
	fails ETIMEDOUT 'cannot read' pread 0 16
	other=$(mtdctl $MTD pread $PAIR 16)
	expect_match "the other pair" "$other" 16
	sim disarm
	expect_usable 0
done
