# SPDX-License-Identifier: GPL-2.0
# The commands of the manual work, and print what it shows.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

# Another flash is mtd0 and carries ubi0. It must be left alone.
other=/sys/kernel/debug/nx25f-sim/other
before="ubiformat -yq /dev/mtd0 && ubiattach -m 0 >/dev/null && echo zero >$other/control || exit"
after="grep -qx 'messages: 0' $other/counters || { echo the other flash was used; exit 1; }"

# [SECTION=TITLE] check PAGE OPTION...
check() {
	local page=$TESTS/../../Documentation/$1.rst
	shift
	awk -v section="${SECTION:-}" '
		/^===/ { title = last }
		/^[^ ]/ { last = $0; inside = /code-block:: console/ && (!section || title == section); next }
		inside && sub(/^   /, "")' "$page" >blocks
	sed -n 's/^# \(.*\)/{ \1; } || exit/p' blocks >commands
	[ -s commands ] || fail "$page has no commands"
	cat - commands >script <<<"$before"
	echo "$after" >>script
	"$VM" "$@" -- "$(cat script)" >output 2>&1 || fail "$page: $(cat output)"
	while read -r line; do
		grep -qF -e "$line" output || fail "$page: no '$line' in: $(cat output)"
	done < <(grep -v '^# ' blocks)
}

# follow PAGE: runs a tutorial as its reader would. A "$ " line runs on the host. If that line boots
# scripts/vm, the "# " lines up to the next "$ " line run in that machine. Every other line of a
# console block must appear in the output of the boot that it follows.
follow() {
	local page=$TESTS/../../Documentation/$1.rst step line

	mkdir "$1" "$1/steps"
	cd "$1" || exit
	ln -s "$TESTS/.." scripts
	ln -s "$TESTS/../../Documentation" Documentation
	awk '/^[^ ]/ { inside = /code-block:: console/; next }
		!inside || !sub(/^   /, "") { next }
		sub(/^\$ /, "") { step = sprintf("steps/%02d", ++count); continued = 1 }
		continued { print >(step ".host"); continued = /\\$/; next }
		sub(/^# /, "") { print "{ " $0 "; } || exit" >(step ".guest"); next }
		{ print >(step ".expected") }' "$page"
	expect_at_least boots "$(find steps -name '*.guest' | wc -l)" 2
	for step in steps/*.host; do
		step=${step%.host}
		touch "$step.guest" "$step.expected"
		# Without a terminal, scripts/vm reads the machine's commands from its standard input.
		bash -e "$step.host" <"$step.guest" >output 2>&1 || fail "$(cat "$step.host" output)"
		while read -r line; do
			grep -qF -e "$line" output || fail "$page: no '$line' in: $(cat output)"
		done <"$step.expected"
	done
}

(follow getting-started)

before=: after=: check samsung-nor --part samsung-nor
before=: after=: check simulator

crowded=(--overlay "$TESTS/docs/other-flash.dtsi")
for page in board filesystems protection; do
	check $page --overlay "$TESTS/lib/boards/long.dtsi" "${crowded[@]}"
done
SECTION='With the driver' check rescue --layout direct --restricted 9 "${crowded[@]}" \
	--dts '&sim { fill = "foreign"; instant-wire; }; &flash { read-only; spi-max-frequency = <1000000>; };'

before+='; . /tests/lib/common.sh; MTD=/dev/mtd1; format_fs jffs2'
before+='; mount_fs jffs2; echo hello >/mnt/notes; unmount_fs jffs2; to_spidev'
with_tool=(--tools --overlay "$TESTS/lib/boards/long.dtsi" "${crowded[@]}"
	--dts '&flash { /delete-property/ wp-gpios; };')
check unconfirmed "${with_tool[@]}"
# shellcheck disable=SC2016
before+='; . /tests/lib/programmer.sh; start_serprog --board pico --baud 0; ln -s $SERPROG /dev/ttyACM0'
SECTION='With the tool' check rescue "${with_tool[@]}"
