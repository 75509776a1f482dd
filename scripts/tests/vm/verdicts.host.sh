# SPDX-License-Identifier: GPL-2.0
# The command's output and status come through, and trouble in the kernel fails the run.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

status=0
"$VM" -- 'echo out; echo err >&2; exit 7' >out 2>err || status=$?
expect_equal "status and output" "$status $(cat out) $(tail -n 1 err)" "7 out err"

expect_failure 'timed out after 10 s' "$VM" --timeout 10 -- 'while :; do :; done'

# The driver leaves pin 1 alone only if the device tree lets it.
expect_failure 'kernel reported: .*protocol violation: pin' "$VM" --dts '&sim { rb-tied-low; };' -- true
