# SPDX-License-Identifier: GPL-2.0
# make demo shows what it promises.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

output=$("$TESTS/../demo/run" 2>&1) || fail "$output"
expect_match demo "$output" '64 restricted sectors'
expect_match demo "$output" '^interrupts: [1-9]'
expect_equal "files found intact" "$(grep -c ': OK$' <<<"$output")" 4
expect_no_match demo "$output" '[Ee]rror'
