# SPDX-License-Identifier: GPL-2.0
# make demo and make shell take the test kernel if it is cached, else the newest kernel that Debian
# serves whole, and else fall back on building one. Shell functions play apt and the toolchain.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

unset LINUX_SRC
export NX25F_CACHE=cache

dpkg() { echo amd64; }
refresh_lists() { [ -z "${OFFLINE:-}" ] || die "no network"; }
enter_toolchain() { [ -z "${OTHER_RUSTC:-}" ]; }
# The mirror has an image for each version in $IMAGES, but no headers for $PARTIAL.
private_apt() {
	local version
	case $* in
	*'?name'*)
		for version in ${IMAGES:-}; do
			echo "'URL' linux-binary-unsigned-$version+deb13-arm64_$version-1_arm64.deb 1 SHA256:0"
		done
		;;
	*"headers-${PARTIAL:-none}+"*) return 100 ;;
	*--print-uris*) ;;
	*) echo "${3##*=}" >all.deb ;;
	esac
}
dpkg-deb() {
	local folder
	folder=usr/lib/modules/$(sed 's/-1$/+deb13-arm64/' "$2")
	mkdir -p "$folder"/build/include/{config,generated}
	touch "$folder"/build/{Makefile,Module.symvers}
	cp "$KERNEL_BUILD/include/config/auto.conf" "$folder/build/include/config"
	cp "$KERNEL_BUILD/include/generated/utsrelease.h" "$folder/build/include/generated"
}

choose() {
	bash -euc "shopt -s inherit_errexit
		$(declare -f dpkg refresh_lists enter_toolchain private_apt dpkg-deb)
		for file in steps packages debian-kernel; do . \"\$TESTS/../host/\$file.sh\"; done
		choose_kernel $1" 2>messages
}

expect_output debug choose debug
[ ! -e cache ] || fail "something was fetched for the debug kernel"

! OFFLINE=yes choose auto || fail "a failed download counts as a kernel that is not served"
expect_output test choose auto
expect_match messages "$(cat messages)" 'Debian no longer serves Linux 7.3'

export IMAGES='7.3.4 7.3.12 7.3.10' PARTIAL=7.3.12
expect_output debian choose auto
expect_output usr/lib/modules/7.3.10+deb13-arm64 readlink cache/debian-kernel/modules
OFFLINE=yes expect_output debian choose auto
OTHER_RUSTC=yes expect_output test choose auto
LINUX_SRC=linux expect_output test choose auto

mkdir -p cache/kernel/test
touch cache/kernel/test/.stamp
expect_output test choose auto
expect_output debian choose debian
mkdir cache/toolchain
touch -d tomorrow cache/toolchain/.recipe
expect_output debian choose auto
