# SPDX-License-Identifier: GPL-2.0
# A power-off, a reboot and a kexec wait for the running cycle, let no other start, and leave the
# chip write-disabled. The simulator reports anything else as a violation.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

cp "$KERNEL_BUILD/arch/arm64/boot/Image" .
# kexec would want to renew it.
no_seed='/ { chosen { /delete-property/ kaslr-seed; }; };'
for ending in 'poweroff -f' 'reboot -f' 'kexec -e'; do
	load=true
	# The next kernel has no root file system, and is told to say little about that.
	[ "$ending" != 'kexec -e' ] || load='kexec -c -l /share/Image --append=panic=-1\ console=null'
	! "$VM" --share . --dts "$no_seed" \
		-- "$load; noise 1 900000 >/dev/mtd0 & sleep 1; $ending" >output 2>&1 ||
		fail "the machine went on after $ending"
	expect_no_match "$ending" "$(cat output)" 'protocol violation|timed out'
	expect_match "$ending" "$(cat output)" 'shut down after [1-9][0-9]{1,2} program cycles'
done
