# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# Helpers that use the driver from user space. With several chips, set CHIP and MTD to choose one.

CHIP=spi0.0
MTD=/dev/mtd0
DRIVER=/sys/bus/spi/drivers/nx25f

# mtd_attribute NAME: prints an attribute of $MTD from /sys/class/mtd.
mtd_attribute() {
	cat "/sys/class/mtd/${MTD##*/}/$1"
}

# chip_attribute NAME: prints an attribute of $CHIP from the driver's directory in sysfs.
chip_attribute() {
	cat "$DRIVER/$CHIP/${DRIVER##*/}/$1"
}

# field NAME FILE: prints the value from the line "NAME: value" in FILE.
field() {
	awk -v name="$1:" '$1 == name { print $2; found = 1 } END { exit !found }' "$2" ||
		fail "$2 has no $1"
}

driver_counter() {
	field "$1" "/sys/kernel/debug/${DRIVER##*/}/$CHIP/counters"
}

driver_register() {
	field "$1" "/sys/kernel/debug/${DRIVER##*/}/$CHIP/registers"
}

# Prints all sectors, as the driver reads them.
driver_array() {
	cat "/sys/kernel/debug/${DRIVER##*/}/$CHIP/array"
}

# driver_sector N: prints the bytes of one physical sector.
driver_sector() {
	slice "/sys/kernel/debug/${DRIVER##*/}/$CHIP/array" "$(($1 * SECTOR))" "$SECTOR"
}

unbind_driver() {
	echo "$CHIP" >"$DRIVER/unbind"
}

bind_driver() {
	echo "$CHIP" >"$DRIVER/bind"
}

is_bound() {
	[ -e "$DRIVER/$CHIP" ]
}

# Sets CHIP to the SPI device that the driver has bound, whatever the number of its bus.
use_bound_chip() {
	set -- "$DRIVER"/spi*
	CHIP=${1##*/}
}

# await WHAT COMMAND...: waits up to 10 s until COMMAND succeeds.
await() {
	local what="$1" tries=200
	shift
	until "$@"; do
		tries=$((tries - 1))
		[ $tries -gt 0 ] || fail "timed out waiting for $what"
		usleep 50000
	done
}

has_no_mtd() {
	[ "$(wc -l </proc/mtd)" = 1 ]
}

# Waits until the last MTD device has been removed.
wait_until_gone() {
	await "the MTD devices to go" has_no_mtd
}

# suspend_devices STATE SECONDS: suspends all devices as for the sleep state STATE, such as mem or
# freeze, and resumes them after SECONDS.
suspend_devices() {
	echo devices >/sys/power/pm_test
	echo "$2" >/sys/module/suspend/parameters/pm_test_delay
	echo "$1" >/sys/power/state
}

# Prints the bad blocks' numbers, with commas between them.
bad_blocks() {
	mtdctl "$MTD" badblocks
}

# Erases every good block.
erase_all() {
	quietly flash_erase -q "$MTD" 0 0
}

# expect_data OFFSET FILE: $MTD must hold FILE at OFFSET, with no bit that needs correcting.
expect_data() {
	local length
	length=$(wc -c <"$2")
	expect_output "length=$length ooblength=0 corrected=0 failed=0 max=0" \
		mtdctl "$MTD" read place "$1" "$length" 0 read-back
	expect_same read-back "$2"
}

# Makes the log functions below forget what the kernel has said so far. The
# log itself stays whole, since scripts/vm looks for warnings in it.
mark_log() {
	echo "nx25f-test: mark" >/dev/kmsg
}

kernel_log() {
	dmesg | awk '/nx25f-test: mark$/ { n = 0; next } { line[n++] = $0 }
		END { for (i = 0; i < n; i++) print line[i] }'
}

# expect_log REGEX: the kernel must have logged a matching line since the last mark_log.
expect_log() {
	expect_match "kernel log" "$(kernel_log)" "$1"
}

# expect_no_log REGEX: the kernel must have logged no matching line since the last mark_log.
expect_no_log() {
	expect_no_match "kernel log" "$(kernel_log)" "$1"
}

# Prints only errors on the serial console, which is slow. dmesg still has the rest,
# and a WARNING still fails the run.
hush() {
	echo 1 >/sys/module/kernel/parameters/panic_on_warn
	echo N >/sys/module/printk/parameters/ignore_loglevel
	dmesg -n 4
}

# parameter NAME: prints the VALUE that a "# vm:" line has passed with --append NAME=VALUE.
parameter() {
	tr ' ' '\n' </proc/cmdline | sed -n "s/^$1=//p"
}

is_debug_kernel() {
	[ -e /sys/kernel/debug/kmemleak ]
}

# kmemleak must find no leak. This needs the debug kernel. kmemleak reports an object only once it
# is 5 s old and two scans have found no pointer to it.
expect_no_leaks() {
	sleep 6
	echo scan >/sys/kernel/debug/kmemleak
	echo scan >/sys/kernel/debug/kmemleak
	expect_output '' cat /sys/kernel/debug/kmemleak
}

# mtd_named NAME: prints the device with that name, as mtdN.
mtd_named() {
	grep -F "\"$1\"" /proc/mtd | cut -d: -f1
}

# expect_one_warning REGEX COMMAND...: COMMAND must cause exactly one kernel warning or oops, and
# the log must match REGEX. The warning is kept off the console, where it would fail the run.
expect_one_warning() {
	local reason="$1"
	shift
	echo N >/sys/module/printk/parameters/ignore_loglevel
	echo Y >/sys/module/printk/parameters/console_no_auto_verbose
	echo 0 1 0 0 >/proc/sys/kernel/printk
	mark_log
	"$@"
	echo Y >/sys/module/printk/parameters/ignore_loglevel
	expect_log "$reason"
	expect_equal warnings "$(kernel_log | grep -cE 'WARNING:|BUG:|Internal error|protocol violation')" 1
}
