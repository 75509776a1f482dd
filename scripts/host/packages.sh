# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# Everything that the project takes from Debian and kernel.org.

readonly LINUX_VERSION=7.3
# From kernel.org, once Debian no longer serves that version.
readonly LINUX_TARBALL=v7.x/linux-7.3.4.tar.xz
readonly LINUX_SHA256=b11b6df8295e8e991ff040b71aaa4994a8b55caa23b6b092907f195b5840fd1f

readonly TOOLCHAIN_PACKAGES=(
	# A shell and its utilities
	bash dash coreutils diffutils findutils grep gzip hostname libc-bin mawk ncurses-base
	perl sed tar util-linux xz-utils ca-certificates git
	# Kbuild
	bc bison flex gcc kmod libc6-dev libelf-dev make pkgconf
	clang-19 lld-19 llvm-19 libclang-19-dev rustc rust-src bindgen cargo
	# A kernel with signed modules and symbol versions
	libdw-dev libssl-dev openssl
	# Rust's metadata for Debian's arm64 kernel, which needs the tools that Debian used
	gcc-14-aarch64-linux-gnu pahole
	# The test machines
	python3 qemu-system-arm qemu-system-x86 device-tree-compiler
	# What the tests compare with
	u-boot-tools mtd-utils dosfstools mtools xxd bsdextrautils zip
	# Linters and the manual
	rust-clippy rustfmt rust-analyzer shellcheck mypy dt-schema yamllint python3-sphinx python3-pip
)

# For arm64: the test machine's programs, and what its test programs link with.
readonly GUEST_PACKAGES=(
	busybox mtd-utils dosfstools libubootenv-tool kexec-tools flashrom libc6-dev libgcc-14-dev
)

# For each architecture that the tools are cross-built for, without what these depend on.
readonly CROSS_PACKAGES=(libstd-rust-dev libgcc-14-dev)
# And its C library, as Debian packs that for cross compilers.
readonly CROSS_LIBC=libc6-dev-ARCH-cross
