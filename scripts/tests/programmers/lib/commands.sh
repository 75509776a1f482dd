# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# Runs the commands of nexflash through a programmer, and compares the results with the simulator.
. /tests/lib/common.sh
# shellcheck source=scripts/tests/lib/programmer.sh
. /tests/lib/programmer.sh

to_spidev
echo data | dd of="$SIM/array" bs=1 seek=100 conv=notrunc status=none

# expect_every_command DEVICE
expect_every_command() {
	local size
	size=$(wc -c <"$SIM/array")

	echo "-- reading through $1"
	sim zero
	expect_status 0 nexflash info "$1"
	expect_said '^restricted: +5, 300$'
	expect_said "run next: +nexflash dump $1 "
	expect_status 0 nexflash dump "$1" -o backup
	expect_said "2 passes .* at $(($(programmer_counter clock) / 1000)) kHz"
	head -c "$size" backup | expect_same - "$SIM/array"
	tail -c "$SECTOR" backup | expect_same - "$SIM/dis"
	expect_untouched

	echo "-- flash and unpack"
	rm -rf root files
	mkdir root
	noise 1 20000 >root/file
	quietly mkfs.jffs2 -n -e "$BLOCK" -r root -o image
	expect_status 0 nexflash flash --yes image "$1"
	expect_status 0 nexflash verify image "$SPIDEV"
	expect_status 0 nexflash unpack "$1" -o files
	expect_same files/file root/file

	echo "-- verify and restore"
	expect_status 3 nexflash verify backup "$1"
	expect_said '^sectors that differ: 0-'
	expect_status 0 nexflash restore --yes backup "$1"
	head -c "$size" backup | expect_same - "$SIM/array"

	echo "-- check"
	expect_status 0 nexflash check --write --yes "$1"
	expect_said '^ 9  holds'
	expect_said '^14  holds'
	head -c "$size" backup | expect_same - "$SIM/array"
	expect_output 0 programmer_counter violations
	expect_output 0 programmer_counter driving
	expect_output 0 programmer_counter selected
}
