# SPDX-License-Identifier: GPL-2.0
# The simulated controller refuses a buffer that is unfit for DMA. Because of that check, every other
# test also shows that the driver uses no such buffer.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

expect_failure 'protocol violation: controller: a buffer is unfit for DMA' \
	"$VM" --module "$TESTS/sim/unfit" -- modprobe unfit
