# SPDX-License-Identifier: GPL-2.0
# The tool's ECC agrees with the kernel's BCH library on seeded pages with seeded bit flips: in the
# parity, in the corrections, and in which pages are uncorrectable.
# vm: --tools --overlay ../lib/boards/spidev.dtsi
# vm: --tools --overlay ../lib/boards/spidev.dtsi --part nx25f011a
. /tests/lib/common.sh

hush
size=$((512 * PAGE / PAGE_SECTORS))
noise 11 $size >data
quietly mtdctl "$MTD" pwrite 0 $size data
to_spidev
expect_programs 0 nexflash flash data "$SPIDEV" --yes

sim seed 11
for sector in $(seq 0 511); do
	echo "scatter $sector $((sector * 7 % 11 / PAGE_SECTORS + sector % 3))" >"$SIM/control"
done
cat "$SIM/array" >dump
expect_status 3 nexflash extract dump -o image --map packed
to_driver
expect_errno EBADMSG mtdctl "$MTD" read place 0 $size 0 theirs
slice image 0 $size | expect_same - theirs
expect_at_least "pages given up" "$(mtd_attribute ecc_failures)" 10
expect_said "^pages beyond correction: $(mtd_attribute ecc_failures)\$"
expect_said "^corrected bits: $(mtd_attribute corrected_bits)\$"
