# SPDX-License-Identifier: GPL-2.0
# With the headers of "--kernel debian" in /usr/src, the modules are installed where modprobe looks
# for them, and nothing in Debian's folders changes.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

headers=$(realpath "$DEBIAN_HEADERS")
release=$(cat "$headers/include/config/kernel.release")

# as_installed COMMAND...: the headers' Makefile names /usr/src.
as_installed() {
	# shellcheck disable=SC2016
	unshare --mount sh -ec 'mount -t tmpfs src /usr/src; ln -s "$0"/* /usr/src; exec "$@"' \
		"${headers%/*}" "$@"
}

touch start
options=(-s -C "$TESTS/../.." KDIR="/usr/src/${headers##*/}" MO="$PWD/build")
expect_output '' as_installed make "${options[@]}" modules
# sudo gives root another home, and so an empty cache.
quietly as_installed make "${options[@]}" NX25F_CACHE="$PWD/cache" INSTALL_MOD_PATH="$PWD/root" \
	modules_install
[ ! -e cache ] || fail "modules_install has made a cache"

for module in flash-abstractions nx25f; do
	expect_match "$module" "$(modinfo -F vermagic "root/lib/modules/$release/updates/$module.ko.xz")" \
		"^${release/+/.} SMP"
done
expect_output '' find "${headers%/src/*}" -newer start
