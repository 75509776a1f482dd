# SPDX-License-Identifier: GPL-2.0
# The kernel's MTD tests, on the boot blocks at the end of a die and at the start of the next.
# vm: --timeout 900 --part samsung-nor --dts '&flash { samsung,unlock-at-probe; };' --append mtdparts=nor-sim:flash:32k@8176k
. /tests/lib/samsung.sh
# shellcheck source=scripts/tests/lib/nor.sh
. /tests/lib/nor.sh

hush
run_nor_suites 0 20 2
