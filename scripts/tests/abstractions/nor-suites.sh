# SPDX-License-Identifier: GPL-2.0
# The kernel's MTD test modules pass on a NOR device in memory.
# vm: --dtsi nor.dtsi --module ram-nor
. /tests/lib/common.sh
# shellcheck source=scripts/tests/lib/nor.sh
. /tests/lib/nor.sh

hush
device=$(mtd_named bits)
run_nor_suites "${device#mtd}" 1000 10 4
