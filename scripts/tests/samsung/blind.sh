# SPDX-License-Identifier: GPL-2.0
# On a board with no sense lines for /WP and Vpp, errors name those pins as possible causes,
# whether or not the chip's protection status reflects them.
# vm: --part samsung-nor --dts '&flash { /delete-property/ samsung,wp-sense-gpios; /delete-property/ samsung,vpp-sense-gpios; };'
. /tests/lib/samsung.sh

hush
noise 1 100 >data
put 1000 <data
sim wp low
quietly flash_unlock $MTD
refused 'does not change: /WP or Vpp is low' mtdctl $MTD pwrite 0 100 data
# The block's first word is blank, which is all that the kernel's driver looks at.
refused 'does not change: /WP or Vpp is low' mtdctl $MTD erase 0 $BOOT
sim show-pins
refused 'protected: /WP or Vpp may be low' mtdctl $MTD unlock 0 $BOOT
sim vpp low
refused 'protected: Vpp may be low' mtdctl $MTD unlock $BLOCK $BLOCK

# A block that read as protected only because of a pin is writable once the pin is high.
expect_output 1 mtdctl $MTD islocked $BLOCK $BLOCK
sim vpp high
quietly mtdctl $MTD pwrite $BLOCK 100 data

# The chip has obeyed the unlock, so none of these failures is blamed on the scheme.
expect_no_match log "$(dmesg)" 'samsung,protection'
