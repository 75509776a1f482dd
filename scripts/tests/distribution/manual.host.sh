# SPDX-License-Identifier: GPL-2.0
# What Documentation/partitions.rst says about mtdparts= and ubi.mtd= holds, with its own words.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

page=$TESTS/../../Documentation/partitions.rst

# quote REGEX: prints the line of an example that starts so.
quote() {
	grep -m 1 -E "^ +$1" "$page" | sed 's/^ *//' | grep . || fail "$page has no example of $1"
}

on_distribution() {
	"$VM" --kernel distribution "$@"
}

parts=$(quote 'cmdlinepart\.mtdparts=')
names="sed -n 's/.*\"\(.*\)\"/\1/p' /proc/mtd | xargs"
expect_output 'spi0.0 boot data' on_distribution --append "$parts" -- "$names"
expect_output spi0.0 on_distribution --append "${parts#cmdlinepart.}" -- "$names"
# The same words suit a kernel that has the parser built in.
expect_output 'boot data' "$VM" --append "$parts" -- "$names"

# UBI as a module, loaded after the driver and then before it.
attach=$(quote 'ubi\.mtd=data')
expect_output 'mtd2 mtd2' on_distribution --append "$parts $attach" -- "
	$(quote 'mtd=') && modprobe ubi && echo \${mtd#/dev/} mtd\$(cat /sys/class/ubi/ubi0/mtd_num)"
expect_failure 'cannot open mtd data' on_distribution --append "$parts $attach" -- \
	'rmmod nx25f && ! modprobe ubi && dmesg; false'

# UBI built in: the parameter comes too early, and the device tree does not.
expect_failure 'cannot open mtd data' "$VM" --append "$parts $attach" -- 'dmesg; false'
partitions=$(sed -n '/^    partitions {/,/^    };/p' "$page")
expect_output data "$VM" --dts "&flash { $partitions };" -- \
	"cat /sys/class/mtd/mtd\$(cat /sys/class/ubi/ubi0/mtd_num)/name"
