# SPDX-License-Identifier: GPL-2.0
# A user's build installs the driver alone, without the simulator and without tests.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

make -s -C "$TESTS/../.." KDIR="$KERNEL_BUILD" ARCH=arm64 LLVM=-19 MO="$PWD/build" \
	INSTALL_MOD_PATH="$PWD/root" modules modules_install
expect_equal modules "$(find root -name '*.ko' -printf '%f\n' | sort | xargs)" \
	'flash-abstractions.ko nx25f.ko'
mapfile -t modules < <(find root -name '*.ko')
expect_no_match sections "$(llvm-readelf-19 --sections --symbols "${modules[@]}")" kunit

# A stack has 8 KiB on 32-bit ARM, and Rust has no -Wframe-larger-than.
llvm-objdump-19 --disassemble --demangle "${modules[@]}" >code
expect_match code "$(grep -m 1 'sub.sp, sp' code)" '#0x'
expect_no_match "frames of 1.5 KiB or more" "$(cat code)" 'sub.sp, sp, #(0x[6-9a-f]..\b|.*lsl)'
