# SPDX-License-Identifier: GPL-2.0
# The SPI controller is a module, which may go and come back.
# vm: --kernel distribution --overlay ../chip/spi-gpio.dtsi
. /tests/lib/common.sh

noise 1 $PAGE >page
quietly mtdctl $MTD pwrite 0 $PAGE page
rmmod spi_gpio
[ ! -e $MTD ] || fail "$MTD has outlived its controller"
modprobe spi-gpio
expect_data 0 page
