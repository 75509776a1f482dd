# SPDX-License-Identifier: GPL-2.0
# The kernel's MTD tests, on two blocks.
# vm: --part f62002 --overlay ../lib/boards/card.dtsi --append mtdparts=card-sim:card:256k
. /tests/lib/card.sh
# shellcheck source=scripts/tests/lib/nor.sh
. /tests/lib/nor.sh

hush
run_nor_suites 0 30 2
expect_idle
