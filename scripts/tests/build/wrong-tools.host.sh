# SPDX-License-Identifier: GPL-2.0
# A tool that will not do stops the build, with a message that names what to change.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

build() {
	make -s -C "$TESTS/../.." KDIR="$KERNEL_BUILD" ARCH=arm64 LLVM=-19 MO="$PWD/build" "$@" modules
}

# tool NAME SCRIPT
tool() {
	printf '#!/bin/sh\n%s\n' "$2" >"$1"
	chmod +x "$1"
}

tool other-rustc 'echo rustc 1.99.0'
expect_failure "built by \"$(rustc --version | cut -d ' ' -f 1,2) .* is \"rustc 1.99.0\": set RUSTC" \
	build RUSTC="$PWD/other-rustc"
expect_failure 'absent is missing: set RUSTC' build RUSTC=absent

# As if GCC had built the kernel, for LoongArch.
gcc_kernel=(ARCH=loongarch CONFIG_CC_IS_CLANG=)
expect_failure 'GCC built for loongarch: set BINDGEN_TARGET' build "${gcc_kernel[@]}"
tool bindgen 'echo "$@" >&2; exit 1'
expect_failure ' --target=loongarch64-linux-gnusf ' \
	build "${gcc_kernel[@]}" BINDGEN="$PWD/bindgen" BINDGEN_TARGET=loongarch64-linux-gnusf
expect_failure ' --target=aarch64-linux-gnu ' build CONFIG_CC_IS_CLANG= BINDGEN="$PWD/bindgen"

# One fails half-way, and the other finds nothing.
tool failing-nm 'llvm-nm-19 "$@" | grep -m 5 " _R"; exit 1'
for nm in "$PWD/failing-nm" true; do
	expect_failure "$nm cannot list the Rust symbols .*: set NM" build NM="$nm"
	expect_output '' find build -name exports_generated.h
done
