# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# The simulated chip's sizes. They come from its device-tree node and the data sheets, and never
# from the driver under test.

# read_geometry BOARD: sets SECTORS, SECTOR, PAGE, OOB, BLOCK and others for the chip of that
# simulator node. BLOCK and LAST_BLOCK assume the packed map.
# shellcheck disable=SC2034
read_geometry() {
	local tree=/sys/firmware/devicetree/base

	NODE=$tree/$1 PART=nx25f080a
	# A two-wire chip NAME@N is a child of NAME-sim.
	[ "$1" = "${1%@*}" ] || NODE=$tree/${1%@*}-sim/$1 PART=nx26f080a
	[ ! -e "$NODE/part" ] || PART=$(tr -d '\0' <"$NODE/part")
	case $PART in
	nx26f160) SECTORS=4096 SECTOR=536 PAGE_SECTORS=1 BLOCK=16384 COPIES=2 ;;
	nx26f080 | nx2?f080a) SECTORS=2048 SECTOR=536 PAGE_SECTORS=1 BLOCK=16384 COPIES=2 ;;
	nx2?f011a) SECTORS=512 SECTOR=264 PAGE_SECTORS=2 BLOCK=8192 COPIES=0 ;;
	nx2?f021a) SECTORS=1024 SECTOR=264 PAGE_SECTORS=2 BLOCK=8192 COPIES=0 ;;
	nx2?f041a) SECTORS=2048 SECTOR=264 PAGE_SECTORS=2 BLOCK=16384 COPIES=0 ;;
	*) fail "unknown part $PART" ;;
	esac
	PAGE=512
	OOB=$((PAGE_SECTORS * SECTOR - PAGE))
	LAST_BLOCK=$((SECTORS * PAGE / PAGE_SECTORS / BLOCK - 1))
}
