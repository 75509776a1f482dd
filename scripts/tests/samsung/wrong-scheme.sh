# SPDX-License-Identifier: GPL-2.0
# If samsung,protection names the wrong scheme, the log says so, and the chip stays readable and
# unchanged. The node matches no driver, so that the test can excuse the wrong commands first.
# vm: --part samsung-nor --dts '&flash { compatible = "none"; samsung,protection = "enhanced"; };'
# vm: --part samsung-nor-ebp --dts '&flash { compatible = "none"; samsung,protection = "sequence"; };'
. /tests/lib/samsung.sh

hush
noise 1 100 >data
put 0 <data
cat $SIM/cells >before
sim allow scheme
mark_log
modprobe samsung_nor
echo samsung_nor >/sys/bus/platform/devices/$CHIP/driver_override
bind_driver
if [ "$(chip_attribute scheme)" = enhanced ]; then
	expect_log 'samsung,protection is likely wrong: .* try "sequence"'
	refused 'samsung,protection is likely wrong' flash_unlock $MTD
	refused 'samsung,protection is likely wrong' order erase-ppbs
else
	quietly flash_unlock $MTD
	refused 'samsung,protection is likely wrong: .* try "enhanced"' mtdctl $MTD pwrite $BLOCK 100 data
	refused 'samsung,protection is likely wrong' mtdctl $MTD erase 0 $BOOT
	refused 'samsung,protection is likely wrong' flash_lock $MTD
fi
expect_stored 0 data
expect_same before $SIM/cells
