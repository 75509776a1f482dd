# SPDX-License-Identifier: GPL-2.0
# Wrong options and images are refused with their cause, and nothing is changed.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

refused() {
	local cause=$1
	shift
	expect_failure "$cause" "$VM" "$@" -- true
}

refused 'there is no sector 2048' --restricted 2048
refused 'listed more than once' --restricted 5,5
refused 'at most 64' --restricted "$(seq -s , 0 64)"
refused 'invalid choice' --layout sparse
refused 'is not a folder' --share nowhere
refused 'cannot read' --dtsi nowhere
refused 'does not compile' --dts '&nothing { };'

for pair in 1097727:truncated 1097729:oversized 1098276:damaged; do
	head -c "${pair%:*}" /dev/urandom >image
	cp image before
	refused "is ${pair#*:}" --image image
	expect_same image before
done
