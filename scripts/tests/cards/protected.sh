# SPDX-License-Identifier: GPL-2.0
# A card whose write-protect switch is set takes no commands, and is still read whole and correctly.
# vm: --part f62008 --overlay ../lib/boards/card.dtsi
# vm: --part f62008 --overlay ../lib/boards/card.dtsi --overlay no-pins.dtsi
. /tests/lib/card.sh

hush
noise 1 70000 >data
for part in f62004 f62004-08 f62004-16 fn2004 fn2004-08 fn2004-16; do
	insert $part
	put $((2 * PAIR - 70001)) <data
	case $part in f6*) sim float 0x24 ;; *) sim float 0xff ;; esac
	sim protect
	bind_driver
	expect_log 'write-protect switch .*set; read-only'
	expect_output $((2 * PAIR)) mtd_attribute size
	expect_stored $((2 * PAIR - 70001)) data
	expect_errno EACCES mtdctl $MTD erase 0 $BLOCK
	expect_output 444 stat -c %a "$DRIVER/$CHIP/series2/eeprom"
	sim unprotect
done
expect_output 0 sim_counter vpp_raises

# The switch is set while the card is bound.
insert f62002
bind_driver
unhex 80808080 | put 0
sim protect
expect_errno EROFS mtdctl $MTD pwrite 0 100 data
expect_errno EROFS mtdctl $MTD erase 0 $BLOCK
expect_log 'cannot erase at 0x0: .*write-protect switch is set'
expect_output 0 sim_counter vpp_raises
quietly mtdctl $MTD pread 0 4 read-back
expect_output 80808080 hex <read-back
sim unprotect
expect_usable 0

# Filler that looks like a ready or a busy status stays readable if the switch is set after binding.
for byte in f6 00; do
	insert f62004
	filler $byte $PAIR | put $PAIR
	bind_driver
	sim protect
	expect_whole_copy
	sim unprotect
done

# Setting the switch during a write or an erase leaves the devices in status mode. Reads must then
# fail, and not return the status as data.
for work in "pwrite 0 1000 data" "erase 0 $BLOCK"; do
	case $work in pwrite*) sim protect any at=50 ;; *) sim protect erase at=1 ;; esac
	# shellcheck disable=SC2086
	expect_errno EROFS mtdctl $MTD $work
	expect_errno EROFS mtdctl $MTD pread 0 16
	sim unprotect
	expect_usable 0
done

# After a rebind, the driver cannot tell that status from a filler byte without a write cycle. It
# warns of the doubt.
sim protect any at=50
expect_errno EROFS mtdctl $MTD pwrite 0 1000 data
unbind_driver
mark_log
bind_driver
expect_log 'memory at 0x0 reads as one value, which may be filler or a flash status'
sim unprotect
unbind_driver
bind_driver

# Reads also fail if the switch is set while an erase is suspended. The driver ends that erase
# later.
sim allow vpp
mtdctl $MTD erase $BLOCK $BLOCK 2>erased &
usleep 100000
sim protect suspend
expect_errno EROFS mtdctl $MTD pread 0 16
! wait $! || fail "the erase has succeeded"
sim unprotect
sim allow none
expect_usable $BLOCK
