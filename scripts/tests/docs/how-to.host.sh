# SPDX-License-Identifier: GPL-2.0
# The commands of the manual work, and print what it shows.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

# Another flash is mtd0 and carries ubi0. It must be left alone.
other=/sys/kernel/debug/nx25f-sim/other
before="ubiformat -yq /dev/mtd0 && ubiattach -m 0 >/dev/null && echo zero >$other/control || exit"
after="grep -qx 'messages: 0' $other/counters || { echo the other flash was used; exit 1; }"

# check PAGE OPTION...
check() {
	local page=$TESTS/../../Documentation/$1.rst
	shift
	awk '/^[^ ]/ { inside = /code-block:: console/; next } inside && sub(/^   /, "")' "$page" >blocks
	sed -n 's/^# \(.*\)/{ \1; } || exit/p' blocks >commands
	[ -s commands ] || fail "$page has no commands"
	cat - commands >script <<<"$before"
	echo "$after" >>script
	"$VM" "$@" -- "$(cat script)" >output 2>&1 || fail "$page: $(cat output)"
	while read -r line; do
		grep -qF -e "$line" output || fail "$page: no '$line' in: $(cat output)"
	done < <(grep -v '^# ' blocks)
}

crowded=(--overlay "$TESTS/docs/other-flash.dtsi")
for page in board filesystems protection; do
	check $page --overlay "$TESTS/lib/boards/long.dtsi" "${crowded[@]}"
done
for page in rescue unconfirmed; do
	check $page --layout direct --restricted 9 "${crowded[@]}" \
		--dts '&sim { fill = "foreign"; instant-wire; }; &flash { read-only; spi-max-frequency = <1000000>; };'
done
