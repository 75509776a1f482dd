# SPDX-License-Identifier: GPL-2.0
# On Debian's headers, Rust's metadata is made once and in the cache, or else the message has the
# apt command that is needed. The headers here are fakes, whose Makefile stands in for Kbuild.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

export NX25F_CACHE=$PWD/cache PATH=$PWD/bin:$PATH
src=$PWD/root/usr/src
kdir=$src/linux-headers-7.3.8+deb13-amd64
common=$src/linux-headers-7.3.8+deb13-common
version=7.3.8-1~bpo13+1
install='^    sudo apt install'
source='linux-source-7.3=7.3.8-1~bpo13\+1'

metadata() {
	"$TESTS/../rust-metadata" "$kdir"
}

# configure [SED_SCRIPT]
configure() {
	sed "${1:-}" >"$kdir/include/config/auto.conf" <<-END
		CONFIG_CC_VERSION_TEXT=x86_64-fake-gnu-gcc-14 (Debian 14.2.0-19) 14.2.0
		CONFIG_RUSTC_VERSION_TEXT=$(rustc --version)
		CONFIG_BINDGEN_VERSION_TEXT=$(bindgen --version)
	END
}

# install_source SUBLEVEL PACKAGE_VERSION
install_source() {
	mkdir -p linux-source-7.3/{rust,scripts,drivers/{base,android/binder}}
	touch linux-source-7.3/{rust/Makefile,drivers/base/base.h,scripts/{Makefile,generate_rust_target.rs}} \
		linux-source-7.3/scripts/rust_is_available_bindgen_libclang.h
	printf 'VERSION = 7\nPATCHLEVEL = 3\nSUBLEVEL = %s\n' "$1" >linux-source-7.3/Makefile
	tar -caf "$src/linux-source-7.3.tar.xz" linux-source-7.3
	printf '%s\n' 'Package: linux-source-7.3' 'Status: install ok installed' 'Architecture: all' \
		"Version: $2" >root/var/lib/dpkg/status
}

# tool PATH SCRIPT
tool() {
	printf '#!/bin/sh\n%s\n' "$2" >"$1"
	chmod +x "$1"
}

snapshot() {
	find root -printf '%p %s %T@\n' | sort
}

mkdir -p bin root/var/lib/dpkg "$kdir"/include/{config,generated} "$common" "$src/kbuild/mod"
ln -s ../kbuild "$kdir/scripts"
echo "include /usr/src/${common##*/}/Makefile" >"$kdir/Makefile"
echo 7.3.8+deb13-amd64 >"$kdir/include/config/kernel.release"
echo "#define LINUX_PACKAGE_ID \" Debian $version\"" >"$kdir/include/generated/package.h"
printf '0x0\t%s\tvmlinux\tEXPORT_SYMBOL_GPL\n' _Rone printk >"$kdir/Module.symvers"
configure

# One command installs all that is missing.
expect_failure "$install $source linux-headers-7.3.8.deb13-common linux-kbuild-7.3.8.deb13 \
gcc-14-x86-64-fake-gnu\$" metadata
cat >"$common/Makefile" <<'END'
VERSION = 7
PATCHLEVEL = 3
SUBLEVEL = 8
build := -f Makefile crates obj
crates: ; echo run >>$(NX25F_CACHE)/runs; touch scripts/mod/modpost; $(DURING)
	echo 'EXPORT_SYMBOL_RUST_GPL($(or $(SYMBOL),_Rone));' >rust/exports_kernel_generated.h
END
tool "$src/kbuild/mod/modpost" ''
tool bin/x86_64-fake-gnu-gcc-14 ''

install_source 8 7.3.8-2~bpo13+1
expect_failure "$install $source\$" metadata
install_source 8 $version
configure 's/rustc [0-9.]*/rustc 1.70.0/'
expect_failure "$install 'rustc=1.70.0\*' 'rust-src=1.70.0\*' 'libstd-rust-dev=1.70.0\*'\$" \
	metadata
printf '\nPackage: cargo\nStatus: install ok installed\nArchitecture: all\nVersion: 1\n' \
	>>root/var/lib/dpkg/status
expect_failure " 'cargo=1.70.0\*'\$" metadata
configure 's/bindgen [0-9.]*/bindgen 0.60.1/'
expect_failure "$install 'bindgen=0.60.1\*'\$" metadata
configure
RUST_LIB_SRC=absent expect_failure "$install 'rust-src=[0-9.]+\*'\$" metadata
tool rustup-rustc 'echo rustc 1.99.0'
RUSTC=$PWD/rustup-rustc expect_failure 'is "rustc 1.99.0": use /usr/bin/rustc' metadata
NX25F_CACHE='a b' expect_failure 'a space or a colon' metadata
MAKEFLAGS='ns -j2' expect_failure 'make -n needs' metadata
expect_output '' "$TESTS/../rust-metadata" --check "$kdir"
[ ! -e cache ] || fail "a refusal or --check has made the cache"

# A tarball that is not the one which dpkg installed.
install_source 9 $version
expect_failure 'holds Linux 7.3.9' metadata
truncate -s 100 "$src/linux-source-7.3.tar.xz"
expect_failure "$install --reinstall $source" metadata
install_source 8 $version

# No failed or interrupted run counts as complete.
before=$(snapshot)
SYMBOL=_Rother expect_failure 'does not match the kernel' metadata
DURING=false expect_failure 'cannot compile' metadata
! DURING='kill -KILL 0' setsid -w "$TESTS/../rust-metadata" "$kdir" || fail "the run was not killed"
expect_equal runs "$(wc -l <cache/runs)" 3

# Of two runs at once, the second waits for the first.
rm cache/runs
DURING="until grep -qs WAIT $PWD/second.log; do sleep 0.1; done" timeout 60 \
	"$TESTS/../rust-metadata" "$kdir" >first 2>first.log &
until [ -e cache/runs ]; do
	kill -0 $! || fail "$(cat first.log)"
	sleep 0.1
done
metadata >second 2>second.log
wait $!
expect_same first second
grep -qF "in $(cat first)" first.log || fail "the first run does not name its folder"
expect_match folder "$(cat first)" "^$NX25F_CACHE/"
expect_equal "Debian's folders" "$(snapshot)" "$before"

# Later runs need the tools, but no source unless the headers have changed.
rm "$src/linux-source-7.3.tar.xz"
expect_output "$(cat first)" metadata
expect_equal runs "$(wc -l <cache/runs)" 1
RUSTC=$PWD/rustup-rustc expect_failure 'use /usr/bin/rustc' metadata
configure "\$aCONFIG_SMP=y"
expect_failure "$install $source\$" metadata

# Metadata that the headers come with is used as it is.
ln -s "$KERNEL_BUILD/rust" "$kdir/rust"
expect_output "$kdir" metadata
