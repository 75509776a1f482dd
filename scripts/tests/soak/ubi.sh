# SPDX-License-Identifier: GPL-2.0
# The longer of mtd-utils' UBI tests, in both formats.
# vm: --overlay ../lib/boards/long.dtsi --timeout 3000 --append 'suites=io_paral header=11776'
# vm: --overlay ../lib/boards/long.dtsi --timeout 3000 --append suites=io_update
# vm: --overlay ../lib/boards/long.dtsi --timeout 3000 --append suites=mkvol_paral
# vm: --overlay ../lib/boards/long-2.dtsi --timeout 3000 --append 'suites=io_paral header=11776'
# vm: --overlay ../lib/boards/long-2.dtsi --timeout 3000 --append 'suites=mkvol_paral,io_update header=13824'
# vm: --overlay ../lib/boards/long-2.dtsi --timeout 3000 --append suites=io_basic,io_read
# vm: --overlay ../lib/boards/long.dtsi --timeout 3000 --append suites=io_basic,io_read
# shellcheck source=scripts/tests/suites/ubi.sh
. /tests/suites/ubi.sh
