# SPDX-License-Identifier: GPL-2.0
# make help lists every target.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

help=$(make -s -C "$TESTS/../.." help)
read -ra targets <<<"$(sed -n 's/^\.PHONY://p' "$TESTS/../../Makefile" | xargs)"
expect_at_least targets ${#targets[@]} 10
for target in "${targets[@]}"; do
	expect_match help "$help" "^  $target "
done
