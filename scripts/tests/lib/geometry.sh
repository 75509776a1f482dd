# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# The sizes of the simulated chip, from its node and the documents, and never from the driver.

# read_geometry BOARD. BLOCK and LAST_BLOCK are those of the packed map.
# shellcheck disable=SC2034
read_geometry() {
	local property="/sys/firmware/devicetree/base/$1/part"

	PART=nx25f080a
	[ ! -e "$property" ] || PART=$(tr -d '\0' <"$property")
	case $PART in
	nx25f080a) SECTORS=2048 SECTOR=536 PAGE_SECTORS=1 BLOCK=16384 COPIES=2 ;;
	nx25f011a) SECTORS=512 SECTOR=264 PAGE_SECTORS=2 BLOCK=8192 COPIES=0 ;;
	nx25f021a) SECTORS=1024 SECTOR=264 PAGE_SECTORS=2 BLOCK=8192 COPIES=0 ;;
	nx25f041a) SECTORS=2048 SECTOR=264 PAGE_SECTORS=2 BLOCK=16384 COPIES=0 ;;
	*) fail "unknown part $PART" ;;
	esac
	PAGE=512
	OOB=$((PAGE_SECTORS * SECTOR - PAGE))
	LAST_BLOCK=$((SECTORS * PAGE / PAGE_SECTORS / BLOCK - 1))
}
