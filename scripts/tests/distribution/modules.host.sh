# SPDX-License-Identifier: GPL-2.0
# A user's build gives modules that are signed, and whose symbols have true versions.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

mkdir -p project/scripts share
cp -r "$TESTS"/../../{Makefile,drivers} project
cp "$TESTS"/../{check-kernel,rust-metadata} project/scripts
output=project/build/modules

# install FOLDER: of share. Warnings are output too.
install() {
	local log

	log=$(make -s -C project KDIR="$DISTRIBUTION_BUILD" ARCH=arm64 LLVM=-19 INSTALL_MOD_STRIP=1 \
		CONFIG_MTD_NX25F_SIM=m DEPMOD=true MODLIB="$PWD/share/$1" modules modules_install 2>&1) ||
		fail "$log"
	expect_equal "make's output" "$log" ''
}

# A function of the abstractions that the driver refers to, and whose argument can change.
abstractions=$(find project -name flash_abstractions.rs)
cat >>"$abstractions" <<'END'
/// Changes between the builds.
pub struct Sample(pub u32);
/// Keeps its name.
#[inline(never)]
pub fn sample(sample: &Sample) -> bool { sample.0 == 7 }
END
cat >>"$(find project -name nx25f.rs)" <<'END'
#[used]
static SAMPLE: fn(&flash_abstractions::Sample) -> bool = flash_abstractions::sample;
END

install first
llvm-strip-19 --strip-debug $output/nx25f.ko -o share/unsigned.ko
cp $output/Module.symvers first.symvers

# A type changes its layout, and no symbol changes its name.
sed -i 's/Sample(pub u32)/Sample(pub u64)/' "$abstractions"
install second
expect_match "changed versions" "$(grep -vxFf first.symvers $output/Module.symvers | cut -f 2 | xargs)" \
	'^_R[^ ]*6sample$'

cat >share/load <<'END'
. /tests/lib/common.sh
rmmod nx25f nx25f_sim flash_abstractions
cd /share
insmod first/updates/flash-abstractions.ko
insmod first/updates/nx25f-sim.ko
expect_failure 'Key was rejected' insmod unsigned.ko
expect_failure "can't insert" insmod second/updates/nx25f.ko
expect_log 'nx25f: disagrees about version of symbol _R.*6sample'
insmod first/updates/nx25f.ko
cd /tmp
noise 1 $PAGE >page
quietly mtdctl $MTD pwrite 0 $PAGE page
expect_data 0 page
END
"$VM" --kernel distribution --share share -- sh -e /share/load
