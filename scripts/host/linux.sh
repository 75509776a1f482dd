# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Finds the kernel's source. It tries LINUX_SRC, then Debian's package, then kernel.org's tarball.

fill_linux_from_tarball() {
	tar -xf "${2:-$LINUX_SRC}" -C "$1" --strip-components=1 --no-same-owner ||
		die "${2:-$LINUX_SRC} is not a tarball of the Linux source"
}

# download_from_kernel_org FILE: saves the Linux tarball as FILE, and checks its SHA-256.
download_from_kernel_org() {
	local mirror=${LINUX_MIRROR:-https://cdn.kernel.org/pub/linux/kernel} url sum
	local cure="set LINUX_MIRROR to a mirror of kernel.org's pub/linux/kernel,
or LINUX_SRC to a Linux $LINUX_VERSION tree or tarball"

	url=${mirror%/}/$LINUX_TARBALL
	echo "  SETUP   $url" >&2
	# Use the toolchain's Python, because the host may have neither curl nor wget.
	(enter_toolchain python3 "${BASH_SOURCE[0]%/*}/download.py" "$url" "$1") ||
		die "cannot download $url: $cure"
	sum=$(sha256sum <"$1")
	[ "${sum%% *}" = "$LINUX_SHA256" ] ||
		die "$url has the SHA-256 ${sum%% *}, not $LINUX_SHA256: $cure"
}

fill_linux_from_network() {
	local arch answer package=linux-source-$LINUX_VERSION folder=$1/.download tarball

	arch=$(dpkg --print-architecture)
	refresh_lists "$arch"
	mkdir "$folder"
	if answer=$(cd "$folder" && private_apt "$arch" download "$package" 2>&1); then
		dpkg-deb --extract "$folder"/*.deb "$folder"
		tarball=$folder/usr/src/$package.tar.xz
	else
		echo "          Debian does not serve $package (${answer##*$'\n'})" >&2
		tarball=$folder/linux.tar.xz
		download_from_kernel_org "$tarball"
	fi
	fill_linux_from_tarball "$1" "$tarball"
	rm -r "$folder"
}

# Prints the directory of the kernel's source.
linux_source() {
	local dir version identity

	if [ -z "${LINUX_SRC:-}" ]; then
		step linux "$LINUX_VERSION" "Linux $LINUX_VERSION source (170 MB)" fill_linux_from_network
		dir=$CACHE/linux
	elif [ -d "$LINUX_SRC" ]; then
		dir=$(realpath "$LINUX_SRC")
	elif [ -f "$LINUX_SRC" ]; then
		identity=$(stat -L -c '%s-%Y' "$LINUX_SRC")
		step "linux-$identity" "$identity" "Linux source from $LINUX_SRC" fill_linux_from_tarball
		dir=$CACHE/linux-$identity
	else
		die "LINUX_SRC=$LINUX_SRC does not exist"
	fi
	version=$(sed -n 's/^\(VERSION\|PATCHLEVEL\) = //p' "$dir/Makefile" 2>/dev/null | paste -sd.) || true
	[ -n "$version" ] || die "${LINUX_SRC:-$dir} holds no Linux source"
	[ "$version" = "$LINUX_VERSION" ] ||
		die "${LINUX_SRC:-$dir} holds Linux $version, not Linux $LINUX_VERSION"
	echo "$dir"
}
