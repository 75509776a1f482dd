# SPDX-License-Identifier: GPL-2.0
# The kernel's jedec_probe and cfi_cmdset_0001 read what this driver wrote, and the reverse.
# vm: --part f62004 --overlay ../lib/boards/card.dtsi --module ../lib/peer
. /tests/lib/card.sh

hush
noise 1 9001 >ours
noise 2 9001 >theirs
quietly mtdctl $MTD pwrite $((PAIR - 4001)) 9001 ours
put $BLOCK <ours

use_peer
expect_output $((2 * PAIR)) mtd_attribute size
expect_output $BLOCK mtd_attribute erasesize
expect_stored $((PAIR - 4001)) ours
quietly mtdctl $MTD erase $BLOCK $BLOCK
quietly mtdctl $MTD pwrite $((BLOCK + 1)) 9001 theirs

sim allow none
use_driver series2
expect_stored $((BLOCK + 1)) theirs
