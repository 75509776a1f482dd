# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Finds the kernel's source: LINUX_SRC, or else Debian's package.

fill_linux_from_tarball() {
	tar -xf "${2:-$LINUX_SRC}" -C "$1" --strip-components=1 --no-same-owner ||
		die "${2:-$LINUX_SRC} is not a tarball of the Linux source"
}

fill_linux_from_debian() {
	local arch package=linux-source-$LINUX_VERSION

	arch=$(dpkg --print-architecture)
	refresh_lists "$arch"
	mkdir "$1/.package"
	(cd "$1/.package" && logged "Debian's $SUITE-backports does not serve the package $package:
set LINUX_SRC to a Linux $LINUX_VERSION tree or tarball from kernel.org" \
		private_apt "$arch" download "$package")
	dpkg-deb --extract "$1"/.package/*.deb "$1/.package"
	fill_linux_from_tarball "$1" "$1/.package/usr/src/$package.tar.xz"
	rm -r "$1/.package"
}

# Prints the directory of the kernel's source.
linux_source() {
	local dir version identity

	if [ -z "${LINUX_SRC:-}" ]; then
		step linux "$LINUX_VERSION" "Linux $LINUX_VERSION source (170 MB)" fill_linux_from_debian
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
