# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# Assertions for guest and host tests. A failed assertion ends the test.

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

# expect_output EXPECTED COMMAND...: COMMAND must succeed, and print exactly EXPECTED.
expect_output() {
	local expected="$1" output
	shift
	output=$("$@") || fail "$* failed: $output"
	expect_equal "$*" "$output" "$expected"
}

# expect_failure REGEX COMMAND...: COMMAND must fail, with output that matches REGEX.
expect_failure() {
	local reason="$1" output
	shift
	! output=$("$@" 2>&1) || fail "$* succeeded: $output"
	expect_match "$*" "$output" "$reason"
}

# expect_errno NAME mtdctl ARGUMENT...: mtdctl must fail with that error code, such as EROFS.
expect_errno() {
	local name="$1"
	shift
	expect_failure ": $name\$" "$@"
}

# quietly COMMAND...: COMMAND must succeed. Its output is shown only if it fails.
quietly() {
	local output
	output=$("$@" 2>&1) || fail "$* failed: $output"
}

# expect_status N COMMAND...: COMMAND must exit with status N. Its output goes to the file "said".
expect_status() {
	local expected="$1" status=0
	shift
	"$@" >said 2>&1 || status=$?
	expect_equal "status of $* ($(cat said))" $status "$expected"
}

# expect_said REGEX: the output of the last expect_status must match.
expect_said() {
	expect_match output "$(cat said)" "$1"
}
