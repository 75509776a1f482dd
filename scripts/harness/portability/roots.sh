#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# roots.sh fetch-qemu-user | fetch-lintian | fetch-system RELATIONS
# roots.sh enter ROOT SHARE COMMAND...
#
# The part of roots.py that needs the host's own apt and mount. Each fetch fills the folder of that
# name in the cache. "enter" runs COMMAND in the folder ROOT, with SHARE as /mnt and no network.
set -euo pipefail
shopt -s inherit_errexit
PATH=/usr/bin:/usr/sbin:/bin:/sbin

host=$(dirname "$(realpath "$0")")/../../host
# shellcheck source=scripts/host/steps.sh
. "$host/steps.sh"
# shellcheck source=scripts/host/debian.sh
. "$host/debian.sh"
# shellcheck source=scripts/host/packages.sh
. "$host/packages.sh"
# shellcheck source=scripts/host/debian-kernel.sh
. "$host/debian-kernel.sh"

ARCH=$(dpkg --print-architecture)
# What a root needs before dpkg has run in it. fakeroot lets dpkg give files to other users than
# root, who do not exist in an unprivileged user namespace.
readonly ARCH BOOTSTRAP=('?essential' apt fakeroot mawk)

fill_qemu_user() {
	refresh_lists "$ARCH"
	cd "$1"
	logged "Debian $SUITE does not serve qemu-user" private_apt "$ARCH" download qemu-user
	dpkg-deb --fsys-tarfile ./*.deb | tar -x --strip-components=3 --no-same-owner ./usr/bin/qemu-arm
	rm ./*.deb
}

fill_lintian() {
	unpack_packages "$ARCH" "$1" "${BOOTSTRAP[@]}" lintian
	# What the packages' install scripts would have made.
	ln -sf mawk "$1/usr/bin/awk"
	ln -sf debian "$1/etc/dpkg/origins/default"
	cp "$1/usr/share/base-passwd/passwd.master" "$1/etc/passwd"
	cp "$1/usr/share/base-passwd/group.master" "$1/etc/group"
}

# collect FOLDER APT-COMMAND ARGUMENT...: downloads into FOLDER what apt would install.
collect() {
	local folder=$1 archives=$CACHE/apt/amd64/cache/archives
	shift

	mkdir -p "$folder"
	logged "Debian $SUITE does not serve a package that is needed" \
		private_apt amd64 --download-only --yes "$@"
	mv "$archives"/*.deb "$folder"
}

# Downloads the packages of a Debian system that satisfies $relations, and has a supported kernel.
# Leaves the folder empty if Debian serves no such kernel.
fill_system() {
	local abi version release source kernel

	cd "$1"
	refresh_lists amd64
	private_apt amd64 clean
	while read -r abi version; do
		release=$abi-amd64
		source=linux-source-$LINUX_VERSION=$version
		kernel=(linux-{binary-unsigned,modules,headers}-"$release")
		# For a while after an upload, Debian has only some of a kernel's packages.
		private_apt amd64 install --simulate "${kernel[@]}" "$source" &>/dev/null || continue
		collect bootstrap install "${BOOTSTRAP[@]}"
		collect installed satisfy "$relations" "${kernel[@]}"
		mkdir later
		# linux-headers-amd64 is that of Debian's default kernel, which is not supported.
		collect later/unsupported install linux-headers-amd64
		find later/unsupported -type f ! -name 'linux-headers-*' ! -name 'linux-kbuild-*' -delete
		(cd later && logged "cannot download $source" private_apt amd64 download "$source" busybox-static)
		echo "$release" >release
		return
	done < <(served_kernels amd64)
}

# The mounts end with the mount namespace in which roots.py runs this script.
enter() {
	local root=$1 share=$2 device
	shift 2

	mkdir -p "$root"/{dev,mnt,proc,tmp}
	for device in full null random urandom zero; do
		: >"$root/dev/$device"
		mount --bind "/dev/$device" "$root/dev/$device"
	done
	ln -sfn /proc/self/fd "$root/dev/fd"
	mount --rbind /proc "$root/proc"
	mount --bind "$share" "$root/mnt"
	exec unshare --net --ipc --root="$root" /usr/bin/env -i PATH=/usr/sbin:/usr/bin HOME=/root \
		LC_ALL=C.UTF-8 DEBIAN_FRONTEND=noninteractive FAKEROOTDONTTRYCHOWN=1 "$@"
}

case $1 in
fetch-qemu-user) step qemu-user qemu-arm "QEMU for ARM programs (70 MB)" fill_qemu_user ;;
fetch-lintian) step lintian "${BOOTSTRAP[*]}" "lintian (90 MB)" fill_lintian ;;
fetch-system)
	relations=$2
	step system "$LINUX_VERSION ${BOOTSTRAP[*]} $relations" \
		"a Debian 13 system with Linux $LINUX_VERSION (600 MB)" fill_system
	# The next run asks again, perhaps of another mirror.
	[ -e "$CACHE/system/release" ] || rm -rf "$CACHE/system"
	;;
enter) enter "${@:2}" ;;
*) die "unknown command $1" ;;
esac
