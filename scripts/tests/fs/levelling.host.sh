# SPDX-License-Identifier: GPL-2.0
# With the manual's threshold, UBI moves data that never changes while the chip is still young.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

setting=$(grep -o 'CONFIG_MTD_UBI_WL_THRESHOLD=[0-9]*' "$TESTS/../../Documentation/filesystems.rst")
grep -qx "$setting" "$KERNEL_BUILD/.config" || fail "the test kernel lacks $setting"

# Blocks that have been erased 300 times, beside a file that was written once.
cat >guest <<'END'
. /tests/lib/common.sh
noise 1 30720 >cold
printf '[v]\nmode=ubi\nimage=cold\nvol_id=0\nvol_name=cold\n' >volumes
quietly ubinize -m 512 -p 16KiB -Q 1 -e 0 -o image volumes
quietly ubiformat -y -q -Q 1 -e 300 $MTD
quietly nandwrite -q $MTD image
quietly ubiattach -p $MTD
sleep 10
slice /dev/ubi0_0 0 30720 | expect_same - cold
! slice $MTD $((2 * 16384 + 1024)) 15360 | cmp -s -n 15360 - cold || fail "the data has not moved"
END
"$VM" --share . --dts '&sim { instant-wire; };' -- sh -e /share/guest
