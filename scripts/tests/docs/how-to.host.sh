# SPDX-License-Identifier: GPL-2.0
# The commands of the manual work, and print what it shows.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

# check PAGE OPTION...
check() {
	local page=$TESTS/../../Documentation/$1.rst
	shift
	awk '/^[^ ]/ { inside = /code-block:: console/; next } inside && sub(/^   /, "")' "$page" >blocks
	sed -n 's/^# \(.*\)/{ \1; } || exit/p' blocks >commands
	[ -s commands ] || fail "$page has no commands"
	"$VM" "$@" -- "$(cat commands)" >output 2>&1 || fail "$page: $(cat output)"
	while read -r line; do
		grep -qF -e "$line" output || fail "$page: no '$line' in: $(cat output)"
	done < <(grep -v '^# ' blocks)
}

for page in board filesystems protection; do
	check $page --overlay "$TESTS/lib/boards/long.dtsi"
done
for page in rescue unconfirmed; do
	check $page --layout direct --restricted 9 \
		--dts '&sim { fill = "foreign"; instant-wire; }; &flash { read-only; spi-max-frequency = <1000000>; };'
done
