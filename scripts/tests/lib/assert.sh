# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# Assertions, for the guest and the host. One that does not hold ends the test.

fail() {
	echo "FAILED: $*" >&2
	exit 1
}

# expect_equal WHAT ACTUAL EXPECTED
expect_equal() {
	[ "$2" = "$3" ] || fail "$1: got '$2', expected '$3'"
}

# expect_at_least WHAT ACTUAL MINIMUM
expect_at_least() {
	[ "$2" -ge "$3" ] || fail "$1: got '$2', expected at least $3"
}

# expect_at_most WHAT ACTUAL MAXIMUM
expect_at_most() {
	[ "$2" -le "$3" ] || fail "$1: got '$2', expected at most $3"
}

# expect_match WHAT TEXT REGEX
expect_match() {
	printf '%s\n' "$2" | grep -E -e "$3" >/dev/null || fail "$1: no '$3' in: $2"
}

# expect_no_match WHAT TEXT REGEX
expect_no_match() {
	! printf '%s\n' "$2" | grep -E -e "$3" >&2 || fail "$1: found '$3'"
}

# expect_same FILE FILE
expect_same() {
	cmp "$1" "$2" >&2 || fail "$1 and $2 differ"
}

# expect_output EXPECTED COMMAND...: it succeeds and prints just that.
expect_output() {
	local expected="$1" output
	shift
	output=$("$@") || fail "$* failed: $output"
	expect_equal "$*" "$output" "$expected"
}

# expect_failure REGEX COMMAND...: it fails, and gives that reason.
expect_failure() {
	local reason="$1" output
	shift
	! output=$("$@" 2>&1) || fail "$* succeeded: $output"
	expect_match "$*" "$output" "$reason"
}

# expect_errno NAME mtdctl ARGUMENT...
expect_errno() {
	local name="$1"
	shift
	expect_failure ": $name\$" "$@"
}

# quietly COMMAND...: it succeeds. Its output shows only if it does not.
quietly() {
	local output
	output=$("$@" 2>&1) || fail "$* failed: $output"
}
