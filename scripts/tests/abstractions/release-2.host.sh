# SPDX-License-Identifier: GPL-2.0
# Release 2's driver builds and runs on today's abstractions, and each of the two drivers opens the
# chips on which the other has left blocks of both formats.
# shellcheck source=scripts/tests/abstractions/releases/boot.host.sh
. "$TESTS/abstractions/releases/boot.host.sh"

unpack_release 2 00e3a2dd4189313ff49eeca73d65e9ed0acab87c nexflash nexflash-mtd nx25f
module=$released
cp -p "$TESTS/abstractions/releases/release-2.Kbuild" "$module/Kbuild"

mkdir upgrade downgrade
boot upgrade fill release-2
boot upgrade renew release-2 format-2
boot upgrade check new
boot downgrade fill new
boot downgrade renew new format-2
boot downgrade check release-2
