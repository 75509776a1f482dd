# SPDX-License-Identifier: GPL-2.0
# As Documentation/partitions.rst says, Debian's kernel ignores mtdparts=, and takes partitions and
# the order to attach UBI from the device tree.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

partitions=$(sed -n '/^    partitions {/,/^    };/p' "$TESTS/../../Documentation/partitions.rst")
"$VM" --kernel debian --dts "&flash { $partitions };" \
	--append 'mtdparts=spi0.0:-(short) cmdlinepart.mtdparts=spi0.0:-(long)' -- "
	uname -v
	sed -n 's/.*\"\(.*\)\"/\1/p' /proc/mtd | xargs
	cat /sys/class/mtd/mtd\$(cat /sys/class/ubi/ubi0/mtd_num)/name" >output
expect_match kernel "$(head -n 1 output)" ' Debian 7\.3'
expect_output $'boot data\ndata' tail -n +2 output
# The machine has only some of Debian's modules, so make sure that the parser is not another.
expect_match configuration "$(grep MTD_CMDLINE_PARTS "$DEBIAN_HEADERS/.config")" 'is not set'
