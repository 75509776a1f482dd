# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# Helpers that inspect and control the simulated chip directly, bypassing the driver.

BOARD=spi-sim
SIM=/sys/kernel/debug/nx25f-sim/$BOARD

# use_board NAME: points every helper at the chip of this simulator node.
# shellcheck disable=SC2034
use_board() {
	local path

	echo "-- $1"
	BOARD=$1
	read_geometry "$1"
	SIM=/sys/kernel/debug/nx25f-sim/$1
	if [ "$1" = "${1%@*}" ]; then
		DRIVER=/sys/bus/spi/drivers/nx25f
		set -- /sys/bus/platform/devices/"$1"/spi_master/*/spi*.0
	else
		DRIVER=/sys/bus/platform/drivers/nx26f
		set -- "/sys/bus/platform/devices/${1%@*}-bus:flash@${1#*@}"
	fi
	[ -e "$1" ] || fail "$BOARD has no chip"
	CHIP=${1##*/}
	# MTD is the whole chip if that is a device, and otherwise its first partition.
	MTD=
	for path in "$1"/mtd/mtd*[0-9]; do
		[ -n "$MTD" ] || [ ! -e "$path" ] || MTD=/dev/${path##*/}
	done
}

# sim COMMAND...: sends the simulator a command; see Documentation/simulator-commands.rst.
sim() {
	echo "$*" >"$SIM/control" || fail "the simulator refused '$*'"
}

sim_state() {
	field "$1" "$SIM/state"
}

sim_counter() {
	field "$1" "$SIM/counters"
}

# sim_sector N: prints the bytes of one physical sector.
sim_sector() {
	slice "$SIM/array" "$(($1 * SECTOR))" "$SECTOR"
}

# sim_put_sector N FILE: replaces the bytes of one physical sector.
sim_put_sector() {
	dd if="$2" of="$SIM/array" bs="$SECTOR" seek="$1" conv=notrunc status=none
}

# Rebinds the driver and cycles the chip's power, so that neither keeps any volatile state.
power_cycle() {
	unbind_driver
	sim power cycle
	bind_driver
}

# expect_programs N COMMAND...: COMMAND must succeed, and take exactly N program cycles.
expect_programs() {
	local expected="$1" before
	shift
	before=$(sim_counter programs)
	"$@" >/dev/null || fail "$* failed"
	expect_equal "program cycles of $*" "$(($(sim_counter programs) - before))" "$expected"
}

# expect_working: writes, reads and erases four pages. The write and the erase must each take one
# program cycle for each sector.
expect_working() {
	local block
	block=$(mtd_attribute erasesize)
	noise 1 2048 >working
	expect_programs $((4 * PAGE_SECTORS)) mtdctl "$MTD" pwrite 16384 2048 working
	expect_data 16384 working
	expect_programs $((4 * PAGE_SECTORS)) mtdctl "$MTD" erase 16384 $((block > 2048 ? block : 2048))
	blank 2048 >working
	expect_data 16384 working
}

# expect_hazard OUTCOME ARGUMENT...: the program hazard must pass, and its fault must strike. OUTCOME
# is "hidden" if no call may fail, "error" if at least one must, and otherwise "either".
expect_hazard() {
	local outcome="$1" report
	shift
	report=$(hazard "$@") || fail "hazard $* failed: $report"
	echo "$report"
	expect_match strikes "$report" 'faults=[1-9]'
	case $outcome in
	hidden) expect_match failures "$report" 'failures=0$' ;;
	error) expect_match failures "$report" 'failures=[1-9]' ;;
	esac
}
