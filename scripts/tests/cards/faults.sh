# SPDX-License-Identifier: GPL-2.0
# Each failure has its own error code and log line, and leaves the status cleared and Vpp off.
# vm: --part f62004 --overlay ../lib/boards/card.dtsi
# vm: --part f62004-08 --overlay ../lib/boards/card.dtsi
. /tests/lib/card.sh

# expect_fault ERRNO REGEX ARGUMENT...: mtdctl fails with ERRNO, the log matches REGEX, and Vpp is off.
expect_fault() {
	local errno="$1" cause="$2"
	shift 2
	mark_log
	expect_errno "$errno" mtdctl $MTD "$@"
	expect_log "$cause"
	expect_output 0 sim_state vpp
}

expect_recovery() {
	expect_idle
	sim disarm
	expect_usable 0
}

hush
head -c 1000 /dev/zero >zeros

sim sag
expect_fault ENXIO 'cannot write at 0x0: Vpp is too low' pwrite 0 1000 zeros
erases=$(sim_counter erases)
expect_fault ENXIO 'cannot erase at 0x0: Vpp is too low' erase 0 $PAIR
expect_output $((erases + 2)) sim_counter erases
expect_recovery
sim sag erase at=1
expect_fault ENXIO 'Vpp is too low' erase 0 $BLOCK
expect_recovery

sim garble
expect_fault ECOMM 'a command arrived damaged' erase 0 $BLOCK
expect_recovery

sim wear $BLOCK
expect_fault EIO 'cannot write at 0x20000: .* even bytes' pwrite $((BLOCK - 500)) 1000 zeros
head -c 500 zeros >expected
expect_stored $((BLOCK - 500)) expected
expect_recovery
sim wear $((BLOCK + 1))
expect_fault EIO 'cannot write at 0x20000: .* odd bytes' pwrite $BLOCK 1000 zeros
put $((2 * BLOCK)) <zeros
expect_fault EIO 'cannot erase at 0x20000: .* odd bytes' erase 0 $((2 * PAIR))
expect_stored $((2 * BLOCK)) zeros
expect_recovery

# After a brief power loss the devices report a clean status, although the erase did not finish.
sim blink erase at=2
sim allow opcode
expect_fault EIO 'reports success but holds other data' erase 0 $((2 * BLOCK))
sim allow none
expect_recovery

for work in "pwrite 0 1000 zeros" "erase 0 $BLOCK"; do
	sim hang any at=2
	case $work in erase*) [ "$(chip_attribute bus_width)" = 8 ] || sim hang erase at=1 ;; esac
	# shellcheck disable=SC2086
	expect_fault ETIMEDOUT 'stays busy' $work
	expect_fault ETIMEDOUT 'cannot read' pread 0 16
	other=$(mtdctl $MTD pread $PAIR 16)
	expect_match "the other pair" "$other" 16
	sim disarm
	expect_usable 0
done
