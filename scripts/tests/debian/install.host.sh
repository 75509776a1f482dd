# SPDX-License-Identifier: GPL-2.0
# With the headers of "--kernel debian", the modules are installed where modprobe looks
# for them, and nothing in Debian's folders changes.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

headers=$(realpath "$DEBIAN_HEADERS")
release=$(cat "$headers/include/config/kernel.release")

touch start
options=(-s -C "$TESTS/../.." KDIR="$DEBIAN_HEADERS" MO="$PWD/build")
expect_output '' make "${options[@]}" modules
# sudo gives root another home, and so an empty cache.
quietly make "${options[@]}" NX25F_CACHE="$PWD/cache" INSTALL_MOD_PATH="$PWD/root" modules_install
[ ! -e cache ] || fail "modules_install has made a cache"

for module in flash-abstractions nx25f; do
	expect_match "$module" "$(modinfo -F vermagic "root/lib/modules/$release/updates/$module.ko.xz")" \
		"^${release/+/.} SMP"
done
expect_output '' find "${headers%/src/*}" -newer start
