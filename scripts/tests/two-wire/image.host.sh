# SPDX-License-Identifier: GPL-2.0
# A power-off in the middle of a write waits for its cycle, and the image file has all before it.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

machine=("$VM" --part nx26f011a --image chip --dts '&bus { clock-frequency = <4000000>; };')
! "${machine[@]}" -- 'noise 1 90000 >/dev/mtd0 & usleep 250000; poweroff -f' >output 2>&1 ||
	fail "the machine went on"
expect_no_match log "$(cat output)" 'protocol violation|timed out'
expect_match log "$(cat output)" 'shut down after ([4-9]|[1-9][0-9]) program cycles'
"${machine[@]}" -- '. /tests/lib/common.sh; noise 1 1024 >data; expect_data 0 data'
