# SPDX-License-Identifier: GPL-2.0
# The two commands of Yocto's module-rust class build and install the modules.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

mkdir -p recipe/scripts
cp -r "$TESTS"/../../{Makefile,drivers} recipe
cp "$TESTS"/../{check-kernel,rust-metadata} recipe/scripts
cd recipe || exit
expect_match "plain make" "$(make -s)" '^  modules_install '

# Yocto exports ARCH, and names each tool.
export ARCH=arm64
common=(KERNEL_SRC="$NX25F_LINUX" O="$KERNEL_BUILD" KBUILD_EXTRA_SYMBOLS=
	KRUSTFLAGS="--remap-path-prefix=$PWD=/usr/src/debug/nx25f"
	CC='clang-19 -fno-ident' LD=ld.lld-19 OBJCOPY=llvm-objcopy-19 STRIP=llvm-strip-19)
release=$(cat "$KERNEL_BUILD/include/config/kernel.release")
make -s "${common[@]}" KERNEL_PATH="$NX25F_LINUX" KERNEL_VERSION="$release" AR=llvm-ar-19
make -s "${common[@]}" DEPMOD=echo MODLIB="$PWD/image/lib/modules/$release" modules_install

for module in flash-abstractions nx25f; do
	[ -f "image/lib/modules/$release/updates/$module.ko" ] || fail "$module.ko is not installed"
done
# Yocto's checks refuse a package that holds a path of the build machine.
expect_output '' find image -name '*.ko' -exec grep -qF "$PWD" {} ';' -print
expect_match Module.symvers "$(cat Module.symvers)" 'flash-abstractions.EXPORT_SYMBOL_GPL'

# KERNEL_SRC alone, as for a kernel that was built in its source folder.
rm build/modules/nx25f.ko
make -s KERNEL_SRC="$KERNEL_BUILD" "${common[@]:2}" AR=llvm-ar-19
[ -f build/modules/nx25f.ko ] || fail "KERNEL_SRC alone has built nothing"

make -s "${common[@]}" clean
[ ! -e Module.symvers ] || fail "make clean has left Module.symvers"
