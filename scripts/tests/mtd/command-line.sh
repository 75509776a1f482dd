# SPDX-License-Identifier: GPL-2.0
# The label names the chip, also for mtdparts.
# vm: --dts '&flash { label = "logbook"; };' --append 'mtdparts=logbook:64k(head),-(tail)'
. /tests/lib/common.sh

expect_equal partitions "$(awk 'NR > 1 { printf "%s %s ", $2, $4 }' /proc/mtd)" \
	'00010000 "head" 000f0000 "tail" '
noise 1 $PAGE >page
quietly mtdctl /dev/mtd1 pwrite 0 $PAGE page
expect_output "128 1" cat "$SIM/programs"
