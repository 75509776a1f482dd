# SPDX-License-Identifier: GPL-2.0
# Those of mtd-utils' UBI tests that take half a million program cycles or more.
# vm: --overlay ../lib/boards/long.dtsi --timeout 3000 --append 'suites=io_paral header=11776'
# vm: --overlay ../lib/boards/long.dtsi --timeout 3000 --append suites=io_update
# vm: --overlay ../lib/boards/long.dtsi --timeout 3000 --append suites=mkvol_paral
# shellcheck source=scripts/tests/suites/ubi.sh
. /tests/suites/ubi.sh
