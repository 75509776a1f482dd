# SPDX-License-Identifier: GPL-2.0
# Release 1's driver builds and runs on today's abstractions, and each of the two drivers opens the
# chips that the other has filled.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

release=2bf0daf68f78967239c8d0f023f2013abc9846f9
checkout=$(realpath "$TESTS/../..")

if [ ! -e "$checkout/.git" ]; then
	echo "release 1's driver comes from git's history: run this in a clone, not in a tarball"
	exit "$SKIP"
fi
git -C "$checkout" cat-file -e "$release^{commit}" ||
	fail "this clone lacks release 1, commit $release: run git fetch --unshallow"

# Its place and its files' times never change, so it is rebuilt only with the abstractions.
old=$CHECKOUT_BUILD/release-1/drivers/nx25f
mkdir -p "$old"
git -C "$checkout" archive --output="$PWD/old.tar" $release drivers/nx25f
tar -xf old.tar -C "$CHECKOUT_BUILD/release-1" --no-same-owner
[ -e "$old/Kbuild" ] || echo 'obj-m := nx25f.o' >"$old/Kbuild"

# boot FOLDER STEP old|new [BOARDS]. An outside module takes the place of one with the same name.
boot() {
	local options=(--dtsi "$TESTS/abstractions/release-1/${4:-boards}.dtsi" --share "$1")

	echo "== $3 driver: $2"
	[ "$3" = new ] || options+=(--module "$old")
	"$VM" "${options[@]}" -- sh -e /tests/abstractions/release-1/guest.sh "$2" "$3"
}

mkdir upgrade downgrade
boot upgrade fill old
cp -r upgrade format-2
boot upgrade check new
boot format-2 renew new format-2
boot format-2 check new
boot downgrade fill new
boot downgrade check old
