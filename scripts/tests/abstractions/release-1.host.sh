# SPDX-License-Identifier: GPL-2.0
# Release 1's driver builds and runs on today's abstractions, and each of the two drivers opens the
# chips that the other has filled.
# shellcheck source=scripts/tests/abstractions/releases/boot.host.sh
. "$TESTS/abstractions/releases/boot.host.sh"

unpack_release 1 2bf0daf68f78967239c8d0f023f2013abc9846f9 nx25f
module=$released/nx25f
[ -e "$module/Kbuild" ] || echo 'obj-m := nx25f.o' >"$module/Kbuild"

mkdir upgrade downgrade
boot upgrade fill old
cp -r upgrade format-2
boot upgrade check new
boot format-2 renew new format-2
boot format-2 check new
boot downgrade fill new
boot downgrade check old
