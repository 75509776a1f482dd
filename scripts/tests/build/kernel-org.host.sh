# SPDX-License-Identifier: GPL-2.0
# When Debian has dropped the kernel's source, it comes from kernel.org, if its hash is right.
# A server on this machine plays kernel.org.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

unset LINUX_SRC
export NX25F_CACHE=cache

# A Debian that lacks the package.
dpkg() { echo amd64; }
refresh_lists() { :; }
private_apt() { echo "E: Unable to locate package $3" && return 100; }

# set_up [HASH]: with HASH pinned in place of the release's.
set_up() {
	bash -euc "shopt -s inherit_errexit
		$(sed "${1:+s/LINUX_SHA256=.*/LINUX_SHA256=$1/}" "$TESTS/../host/packages.sh")
		$(declare -f dpkg refresh_lists private_apt)
		for file in steps namespace linux; do . \"\$TESTS/../host/\$file.sh\"; done
		linux_source"
}

mkdir -p served/v7.x
python3 -u -m http.server --bind 127.0.0.1 --directory served 0 >server.log 2>&1 &
server=$!
trap 'kill $server 2>/dev/null || true' EXIT
until port=$(grep -so 'port [0-9]*' server.log); do
	kill -0 $server || fail "no server: $(cat server.log)"
	sleep 0.1
done
export LINUX_MIRROR=http://127.0.0.1:${port#port } no_proxy=127.0.0.1

expect_failure 'cannot download http://127.*: set LINUX_MIRROR' set_up

tarball=served/$(sed -n 's/.*LINUX_TARBALL=//p' "$TESTS/../host/packages.sh")
mkdir linux
cp "$NX25F_LINUX/Makefile" linux
tar -caf "$tarball" linux
hash=$(sha256sum "$tarball" | cut -d ' ' -f 1)
expect_failure "has the SHA-256 $hash, not [0-9a-f]{64}: set LINUX_MIRROR" set_up
expect_output '' find cache -name Makefile

expect_output "$(realpath -m cache/linux)" set_up "$hash"
expect_same cache/linux/Makefile linux/Makefile
expect_output '' find cache -name '*.tar.xz'

# Once is enough.
rm "$tarball"
expect_output "$(realpath -m cache/linux)" set_up "$hash"
