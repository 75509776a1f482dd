# SPDX-License-Identifier: GPL-2.0
# flashrom finds no chip when it probes a NexFlash part, and sends no command that changes it. Its
# probes are protocol violations for the chip, so scripts/vm fails, but not because of a model.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

said=$("$VM" --share "$NX25F_CACHE/guest" -- sh -e /tests/programmers/lib/flashrom-probe.sh 2>&1) || :
expect_match output "$said" '^The chip is unchanged'
expect_match output "$said" 'protocol violation: opcode: 9Fh is no command'
expect_no_match output "$said" 'programmer: protocol violation|WARNING:|BUG:'
