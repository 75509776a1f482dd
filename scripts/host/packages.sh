# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# Everything that the project takes from Debian.

readonly LINUX_VERSION=7.3

readonly TOOLCHAIN_PACKAGES=(
	# A shell and its utilities
	bash dash coreutils diffutils findutils grep gzip hostname libc-bin mawk ncurses-base
	perl sed tar util-linux xz-utils ca-certificates git
	# Kbuild
	bc bison flex gcc kmod libc6-dev libelf-dev make pkgconf
	clang-19 lld-19 llvm-19 libclang-19-dev rustc rust-src bindgen cargo
	# A kernel with signed modules and symbol versions
	libdw-dev libssl-dev openssl
	# The test machine
	python3 qemu-system-arm device-tree-compiler
	# Linters and the manual
	rust-clippy rustfmt rust-analyzer shellcheck mypy dt-schema yamllint python3-sphinx python3-pip
)

# For arm64: the test machine's programs, and what its test programs link with.
readonly GUEST_PACKAGES=(
	busybox mtd-utils dosfstools libubootenv-tool kexec-tools libc6-dev libgcc-14-dev
)
