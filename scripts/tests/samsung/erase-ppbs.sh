# SPDX-License-Identifier: GPL-2.0
# set-and-erase-ppbs clears the PPBs without an over-erase, and erase-ppbs warns of one.
# vm: --part samsung-nor-ebp
. /tests/lib/samsung.sh

expect_no_ppbs() {
	quietly flash_unlock $MTD
	expect_unlocked 0-283
}

hush
echo "-- set-and-erase-ppbs"
order set-ppbs 0 $BOOT
mark_log
order set-and-erase-ppbs
expect_no_log 'over-erase'
expect_no_ppbs
# The second die has no PPB set, and is spared the wear.
expect_output 142 sim_counter ppb_program
expect_output 1 sim_counter ppb_erase

order set-ppbs $((DIE - 1)) 2
sim weak-pulses 3
order set-and-erase-ppbs
expect_no_ppbs

# The power fails while the PPBs are programmed, and then while they are erased.
for change in 50 142; do
	order set-ppbs 0 $BOOT
	sim cut at=$change
	! order set-and-erase-ppbs 2>/dev/null || fail "the command has succeeded without power"
	power_cycle
	order set-and-erase-ppbs
	expect_no_ppbs
done

order set-ppbs 0 $BOOT
order freeze-ppbs
refused 'PPB lock bit is set' order set-and-erase-ppbs
power_cycle
order set-and-erase-ppbs
expect_output 0 sim_counter overerased

echo "-- erase-ppbs"
order set-ppbs 0 $DIE
mark_log
order erase-ppbs
expect_no_log 'over-erase'
expect_output 0 sim_counter overerased
order set-ppbs $DIE $BOOT
order erase-ppbs
expect_log 'erase-ppbs over-erases .* at 0x800000: see set-and-erase-ppbs'
expect_output 1 sim_counter overerased
expect_no_ppbs

echo "-- with the master locking bit, the command stops after the first die"
order set-ppbs $((DIE - 1)) 2
forever master-lock
refused 'master locking bit may be set' order erase-ppbs
# The log must not advise the command that would now lock the whole die for ever.
expect_no_log 'set-and-erase-ppbs'
refused 'master locking bit may be set' order set-and-erase-ppbs
expect_unlocked 143-283
