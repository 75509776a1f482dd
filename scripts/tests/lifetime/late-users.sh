# SPDX-License-Identifier: GPL-2.0
# Two things can outlast an unbind without the MTD core telling the driver: a partition that is
# added through a descriptor that is still open, and an NVMEM consumer. Both must get ENODEV.
# vm: --debug --timeout 900 --module consumer --append nvmem=mtd0
# vm: --debug --timeout 900 --module consumer --append 'nvmem=mtd1 mtdparts=spi0.0:64k(a),-(b)'
. /tests/lib/common.sh

if [ ! -e /dev/mtd1 ]; then
	exec 3<>"$MTD"
	unbind_driver
	mtdctl - partition late 0 16384 <&3 || true
	exec 3<&-
	expect_failure 'ENODEV|ENOENT' mtdctl /dev/mtd1 pread 0 1
	wait_until_gone
	bind_driver
fi

for nvmem in "$(parameter nvmem)" factory-otp; do
	echo "-- $nvmem"
	modprobe consumer name="$nvmem"
	expect_output 0 cat /sys/module/consumer/parameters/read
	unbind_driver
	# A consumer of the OTP area's NVMEM device keeps the driver's module loaded.
	[ "$nvmem" = factory-otp ] || rmmod nx25f
	expect_output -19 cat /sys/module/consumer/parameters/read
	rmmod consumer
	wait_until_gone
	modprobe nx25f
	is_bound || bind_driver
done
rmmod nx25f nx25f_sim flash_abstractions
expect_no_leaks
