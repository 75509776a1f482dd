# SPDX-License-Identifier: GPL-2.0
# The Raspberry Pi overlays apply to the kernel's own trees, and claim the pins of the manual.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

ARM=$NX25F_LINUX/arch/arm/boot/dts
SPI=/soc/spi@7e204000
GPIO=/soc/gpio@7e200000

# apply OVERLAY TREE
apply() {
	echo "-- $2"
	cpp -nostdinc -undef -x assembler-with-cpp -I"$NX25F_LINUX/include" -I"$ARM/broadcom" \
		-I"$NX25F_LINUX/scripts/dtc/include-prefixes" "$2" |
		dtc -q -@ -o base.dtb
	dtc -@ -I dts -O dtb -o overlay.dtbo "$TESTS/../../Documentation/devicetree/$1.dtso"
	fdtoverlay -i base.dtb -o board.dtb overlay.dtbo
}

get() {
	fdtget board.dtb "$@"
}

# group NODE: prints the path of the pin group that NODE selects.
group() {
	local names handles index

	expect_output default get "$1" pinctrl-names
	mapfile -t names < <(fdtget -l board.dtb $GPIO | sed "s|^|$GPIO/|")
	mapfile -t handles < <(printf '%s phandle\n' "${names[@]}" | xargs fdtget -d none board.dtb)
	index=$(printf '%s\n' "${handles[@]}" | grep -nx "$(get "$1" pinctrl-0)") ||
		fail "$1 selects no pin group"
	echo "${names[${index%:*} - 1]}"
}

# constant NAME: from the kernel's header for these pins.
constant() {
	awk -v name="BCM2835_$1" '$2 == name { print $3 }' \
		"$NX25F_LINUX/include/dt-bindings/pinctrl/bcm2835.h"
}

expect_chip() {
	local gpio ready

	gpio=$(get $GPIO phandle)
	expect_output okay get $SPI status
	expect_output nexflash,nx25f080a get $SPI/flash@0 compatible
	expect_output 0 get $SPI/flash@0 reg
	expect_output "$gpio 25 0" get $SPI/flash@0 rb-gpios
	expect_output "$gpio 24 1" get $SPI/flash@0 wp-gpios
	ready=$(group $SPI/flash@0)
	expect_output 25 get "$ready" brcm,pins
	expect_output "$(constant FSEL_GPIO_IN)" get "$ready" brcm,function
	expect_output "$(constant PUD_UP)" get "$ready" brcm,pull
}

# The Pi 5, a BCM2712, has no node for the header's SPI in Linux.
trees=("$NX25F_LINUX"/arch/arm{,64}/boot/dts/broadcom/bcm{283?,2711}-rpi-*.dts)
expect_at_least trees ${#trees[@]} 25
for tree in "${trees[@]}"; do
	apply nx25f080a-rpi-mainline "$tree"
	expect_chip
	bus=$(group $SPI)
	expect_output '9 10 11' get "$bus" brcm,pins
	expect_output "$(get $GPIO/spi0-gpio7 brcm,function)" get "$bus" brcm,function
	expect_output "$(get $GPIO phandle) 8 1" get $SPI cs-gpios
done

apply nx25f080a-rpi "$TESTS/../config/rpi-os.dts"
expect_chip
expect_output disabled get $SPI/spidev@0 status

# The getting-started page's edit makes either overlay writable, in format 2.
edit=$(sed -n 's/^ *\$ \(sed -i .*\)/\1/p' "$TESTS/../../Documentation/getting-started.rst")
mkdir -p build/start
for overlay in nx25f080a-rpi nx25f080a-rpi-mainline; do
	cp "$TESTS/../../Documentation/devicetree/$overlay.dtso" build/start/flash.dtso
	expect_match "$overlay" "$(dtc -q -@ -I dts -O dts build/start/flash.dtso)" 'read-only;'
	sh -ec "$edit"
	edited=$(dtc -q -@ -I dts -O dts build/start/flash.dtso)
	expect_no_match "$overlay" "$edited" 'read-only'
	expect_match "$overlay" "$edited" 'nexflash,format = <0x02>;'
done
