# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Fetches Debian's own arm64 kernel, with the packages that a user would install to build for it.

readonly DEBIAN_KERNEL=$CACHE/debian-kernel

# served_kernels ARCH: prints "ABI VERSION" for each image of our Linux version, the newest first.
served_kernels() {
	local pattern="?name(^linux-binary-unsigned-${LINUX_VERSION}[.+][^-]*-$1$)"

	{ private_apt "$1" download --print-uris "$pattern" 2>/dev/null || true; } |
		sed -n "s/.* linux-binary-unsigned-\(.*\)-$1_\(.*\)_$1.deb .*/\1 \2/p" | sort -rV
}

# download_kernel ABI VERSION: downloads the packages of a kernel such as 7.3.8+deb13. Does nothing
# if Debian lacks one of them, as it does for a while after an upload.
download_kernel() {
	local host target=(linux-{base,binary-unsigned,modules,headers}-"$1-arm64=$2"
		"linux-headers-$1-common=$2" "linux-source-$LINUX_VERSION=$2")

	host=$(dpkg --print-architecture)
	private_apt arm64 download --print-uris "${target[@]}" &>/dev/null || return 0
	private_apt "$host" download --print-uris "linux-kbuild-$1=$2" &>/dev/null || return 0
	logged "cannot download Linux $2" private_apt arm64 download "${target[@]}"
	logged "cannot download Linux $2" private_apt "$host" download "linux-kbuild-$1=$2"
}

# Unpacks the newest kernel. Leaves the folder empty if Debian serves none of our version.
fill_debian_kernel() {
	local abi version package

	cd "$1" || exit
	refresh_lists arm64
	refresh_lists "$(dpkg --print-architecture)"
	while read -r abi version; do
		download_kernel "$abi" "$version"
		[ -n "$(ls)" ] || continue
		for package in *.deb; do
			dpkg-deb --extract "$package" .
			rm "$package"
		done
		ln -s "usr/lib/modules/$abi-arm64" modules
		sed -i "s|/usr/src/|$DEBIAN_KERNEL&|" modules/build/Makefile
		return
	done < <(served_kernels arm64)
}

# Fetches the kernel into $DEBIAN_KERNEL, which stays empty if Debian no longer serves it.
fetch_debian_kernel() {
	step debian-kernel "$LINUX_VERSION" "Debian's Linux $LINUX_VERSION for arm64 (290 MB)" fill_debian_kernel
	# The next run asks again, perhaps of another mirror.
	[ -e "$DEBIAN_KERNEL/modules" ] || rm -f "$DEBIAN_KERNEL/.recipe"
}

# Succeeds if the toolchain can build the modules for Debian's kernel. Otherwise says why not.
debian_kernel_is_usable() {
	local scripts=${BASH_SOURCE[0]%/*}/.. headers=$DEBIAN_KERNEL/modules/build

	if [ ! -e "$headers" ]; then
		echo "          Debian no longer serves Linux $LINUX_VERSION" >&2
		return 1
	fi
	"$scripts/check-kernel" "$headers" NX25F NX25F_SIM &&
		(enter_toolchain "$scripts/rust-metadata" --check "$headers")
}

# choose_kernel NAME: fetches Debian's kernel if "scripts/vm --kernel NAME" needs it. Prints NAME,
# or for "auto" the kernel that is ready soonest.
choose_kernel() {
	local name=$1 stamp=$CACHE/kernel/test/.stamp

	# A test kernel that is older than the toolchain would have to be built again.
	if [[ $name = auto && (-n ${LINUX_SRC:-} || $stamp -nt $CACHE/toolchain/.recipe) ]]; then
		name="test"
	fi
	[[ $name != auto && $name != debian ]] || fetch_debian_kernel
	if [ "$name" != auto ]; then
		echo "$name"
	elif debian_kernel_is_usable; then
		echo debian
	else
		echo "          so the test kernel is built instead" >&2
		echo test
	fi
}
