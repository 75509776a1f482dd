# SPDX-License-Identifier: GPL-2.0
# The controller does refuse memory unfit for DMA, so every other test shows that the driver has none.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

expect_failure 'protocol violation: controller: a buffer is unfit for DMA' \
	"$VM" --module "$TESTS/sim/unfit" -- modprobe unfit
