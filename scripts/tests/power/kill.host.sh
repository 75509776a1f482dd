# SPDX-License-Identifier: GPL-2.0
# QEMU is killed in the middle of writing, and the next boot finds every synced file.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

for fs in ubifs jffs2; do
	rm -f chip synced
	"$VM" --restricted 0,33,900 --image chip --share . -- "set -e; . /tests/lib/common.sh
		format_fs $fs; mount_fs $fs; n=0
		while n=\$((n + 1)); do
			noise \$n 9000 >/mnt/draft; sync /mnt/draft
			mv /mnt/draft /mnt/\$((n % 20)); sync /mnt
			echo \$n >>/share/synced
		done" >log 2>&1 &
	until [ -e synced ] && [ "$(wc -l <synced)" -ge 25 ]; do
		kill -0 $! || fail "the first boot has ended: $(cat log)"
		sleep 0.05
	done
	read -r qemu _ <"/proc/$!/task/$!/children" || true
	kill -KILL "$qemu"
	! wait $! || fail "the killed run has succeeded"
	expect_match log "$(cat log)" 'QEMU ended with status -9'

	last=$(tail -n 1 synced)
	"$VM" --image chip -- "set -e; . /tests/lib/common.sh
		mount_fs $fs
		for n in \$(seq $((last - 18)) $last); do
			noise \$n 9000 | expect_same - /mnt/\$((n % 20))
		done
		expect_output 63 bad_blocks"
done
