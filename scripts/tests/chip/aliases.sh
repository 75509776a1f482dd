# SPDX-License-Identifier: GPL-2.0
# Both of the module's aliases load it.
. /tests/lib/common.sh

expect_output spi:nx25f080a cat /sys/bus/spi/devices/$CHIP/modalias
for alias in spi:nx25f080a 'of:NflashT(null)Cnexflash,nx25f080a'; do
	rmmod nx25f
	[ ! -e $MTD ] || fail "the device has outlived its driver"
	modprobe "$alias"
	is_bound || fail "$alias does not load the driver"
done
