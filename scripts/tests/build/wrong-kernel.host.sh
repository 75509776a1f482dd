# SPDX-License-Identifier: GPL-2.0
# A kernel that will not do gets a message that names what to change.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

build() {
	make -s -C "$TESTS/../.." KDIR="$PWD/kernel" "$@" modules
}

expect_failure 'does not exist: set KDIR' build
expect_failure 'apt install linux-headers-7.3.0.deb13-none$' build KDIR=/lib/modules/7.3.0+deb13-none/build
expect_failure 'series2 is none of' "$TESTS/../check-kernel" kernel series2
mkdir -p kernel/include/{config,generated}
expect_failure 'holds no built kernel' build

cp "$KERNEL_BUILD/include/generated/utsrelease.h" kernel/include/generated
for pair in RUST:RUST MTD:MTD SPI_MASTER:SPI BCH:MTD_NAND_ECC_SW_BCH; do
	grep -v "^CONFIG_${pair%:*}=" "$KERNEL_BUILD/include/config/auto.conf" >kernel/include/config/auto.conf
	expect_failure "set CONFIG_${pair#*:}=y" build
done
expect_failure 'or give CONFIG_MTD_NX25F=n' build
expect_failure 'give CONFIG_MTD_SERIES2=m' build CONFIG_MTD_SERIES2=y
cp "$KERNEL_BUILD/include/config/auto.conf" kernel/include/config
expect_failure 'lacks Module.symvers' build
touch kernel/Module.symvers
expect_failure 'lacks rust/libkernel.rmeta' build
# Each file that rustc reads.
mkdir kernel/rust
ln -s "$KERNEL_BUILD"/rust/lib*.{rmeta,so} kernel/rust
for file in kernel/rust/*; do
	mv "$file" aside
	expect_failure "lacks ${file#kernel/}, .*Rust's metadata.*: install .* or set KDIR" build
	mv aside "$file"
done

# Modules that were built for another kernel are not installed.
mkdir modules
echo 'vermagic=7.3.0-other SMP' >modules/flash-abstractions.ko
expect_failure 'has no modules for Linux 7.3' make -s -C "$TESTS/../.." KDIR="$PWD/kernel" \
	MO="$PWD/modules" INSTALL_MOD_PATH="$PWD/root" modules_install

# --list names the modules that the configuration allows.
allowed() {
	grep -Ev "^CONFIG_($1)=" "$KERNEL_BUILD/include/config/auto.conf" >kernel/include/config/auto.conf
	"$TESTS/../check-kernel" --list kernel >list && xargs <list
}
expect_output 'NX25F SERIES2_CS' allowed OF
expect_output 'NX25F NX26F SERIES2 NX25F_SIM SERIES2_SIM' allowed 'PCMCIA|MTD_CFI|MTD_COMPLEX_MAPPINGS'
expect_failure 'set CONFIG_RUST=y' allowed RUST

echo '#define UTS_RELEASE "7.30.1"' >kernel/include/generated/utsrelease.h
expect_failure 'holds Linux 7.30.1: use Linux 7.3' build
