# SPDX-License-Identifier: GPL-2.0
# A board that cannot see /WP and Vpp. The chip's status may show them, or not.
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
refused 'outermost block protected: /WP or Vpp' mtdctl $MTD unlock 0 $BOOT
sim vpp low
refused 'Vpp is low' mtdctl $MTD unlock $BLOCK $BLOCK
