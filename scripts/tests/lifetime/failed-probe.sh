# SPDX-License-Identifier: GPL-2.0
# An NVMEM consumer takes the OTP area during a registration, which then fails because the alias
# asks for a device number that is in use. The consumer must get ENODEV, and not read freed memory.
# vm: --debug --timeout 900 --module consumer --module ../abstractions/ram-nor --dts '/ { aliases { mtd0 = &flash; }; ram { compatible = "test,ram-nor"; }; };'
. /tests/lib/common.sh

# Either device may have got the number 0 at boot.
modprobe -a nx25f ram_nor
! is_bound || unbind_driver
rmmod ram_nor
modprobe ram_nor
expect_output mtd0 mtd_named ram

modprobe consumer name=factory-otp when_added=1
if bind_driver 2>/dev/null; then
	fail "the registration has succeeded"
fi
expect_output -19 cat /sys/module/consumer/parameters/read
rmmod consumer ram_nor

# The device is freed at the next poll, and then releases the abstractions' module.
rmmod nx25f nx25f_sim
await "the module to be released" grep -qx 0 /sys/module/flash_abstractions/refcnt
rmmod flash_abstractions
