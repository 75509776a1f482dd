# SPDX-License-Identifier: GPL-2.0
# The DKMS package's dkms.conf names the modules that a kernel allows, and excludes a kernel for
# which the build would fail. "make portability" tries the package with DKMS itself.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

quietly python3 -P -m harness.deb . nx25f-dkms
dpkg-deb --extract nx25f-dkms_*.deb .
version=$(dpkg-deb --field nx25f-dkms_*.deb Version)
source=$PWD/usr/src/nx25f-$version

# kernel [SED-SCRIPT]: makes the headers of a kernel, from the test kernel's edited configuration.
kernel() {
	rm -rf kernel
	mkdir -p kernel/include/{config,generated}
	cp "$KERNEL_BUILD/include/generated/utsrelease.h" kernel/include/generated
	sed -E "${1:-}" "$KERNEL_BUILD/include/config/auto.conf" >kernel/include/config/auto.conf
	ln -s "$KERNEL_BUILD"/{rust,Module.symvers} kernel
}

# setting ACTION NAME: prints the directive NAME as DKMS reads it for ACTION, after any messages.
setting() {
	action=$1 dkms_tree=$PWD/dkms kernelver=any arch=any kernel_source_dir=$PWD/kernel parallel_jobs=2 \
		bash -c '. "$1" 2>&1; declare -n value=$2; echo "${value[*]}"' bash "$source/dkms.conf" "$2"
}

expect_excluded() {
	expect_output '^none$' setting status BUILD_EXCLUSIVE_KERNEL
	expect_match reason "$(setting autoinstall BUILD_EXCLUSIVE_KERNEL)" "$1"
}

kernel
expect_output "" setting build BUILD_EXCLUSIVE_KERNEL
expect_output "flash-abstractions nx25f nx26f series2 series2-cs samsung-nor" \
	setting build BUILT_MODULE_NAME

kernel '/^CONFIG_(SPI_MASTER|OF)=/d'
expect_output "flash-abstractions series2-cs" setting build BUILT_MODULE_NAME
expect_match command "$(setting build MAKE)" 'NX25F=n .*ABSTRACTIONS=m CONFIG_MTD_SERIES2_CS=m modules$'

kernel '/^CONFIG_(SPI_MASTER|OF|PCMCIA)=/d'
expect_excluded 'allows none of the drivers'
kernel '/^CONFIG_RUST=/d'
expect_excluded 'lacks Rust'
kernel '/^CONFIG_(CC_IS_CLANG|ARM64)=/d'
expect_excluded 'need a kernel that clang built'
kernel 's/^(CONFIG_RUSTC_VERSION_TEXT=).*/\1rustc 1.0/'
expect_excluded 'built by "rustc 1.0"'
kernel
rm kernel/rust
expect_excluded 'lacks rust/libkernel.rmeta'
kernel
echo '#define UTS_RELEASE "7.4.1"' >kernel/include/generated/utsrelease.h
expect_excluded 'holds Linux 7.4.1'

echo "-- once the headers are gone, DKMS still learns which modules to remove"
rm -r kernel
mkdir -p "dkms/nx25f/$version/any/any/module"
touch "dkms/nx25f/$version/any/any/module"/{flash-abstractions.ko.xz,series2-cs.ko.xz,Module.symvers}
expect_output "flash-abstractions series2-cs" setting remove BUILT_MODULE_NAME
