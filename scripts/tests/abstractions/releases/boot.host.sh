# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Booting with the nx25f driver of an earlier release, which is built on today's abstractions.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

# unpack_release NUMBER COMMIT FOLDER...: puts those folders of drivers/ into $released. That place
# and the files' times never change, so the driver is rebuilt only with the abstractions.
unpack_release() {
	local number=$1 commit=$2 checkout
	shift 2

	checkout=$(realpath "$TESTS/../..")
	if [ ! -e "$checkout/.git" ]; then
		echo "release $number's driver comes from git's history: run this in a clone, not in a tarball"
		exit "$SKIP"
	fi
	git -C "$checkout" cat-file -e "$commit^{commit}" ||
		fail "this clone lacks release $number, commit $commit: run git fetch --unshallow"
	released=$CHECKOUT_BUILD/release-$number/drivers
	mkdir -p "$released"
	git -C "$checkout" archive --output="$PWD/old.tar" "$commit" "${@/#/drivers/}"
	tar -xf old.tar -C "$released/.." --no-same-owner
}

# boot FOLDER STEP DRIVER [BOARDS]: runs a step of guest.sh on the chips in FOLDER. DRIVER is "new",
# or else the module in $module takes the place of today's nx25f.
boot() {
	local options=(--dtsi "$TESTS/abstractions/releases/${4:-boards}.dtsi" --share "$1")

	echo "== $3 driver: $2"
	[ "$3" = new ] || options+=(--module "${module:?}")
	"$VM" "${options[@]}" -- sh -e /tests/abstractions/releases/guest.sh "$2" "$3"
}
