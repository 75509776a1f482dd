# SPDX-License-Identifier: GPL-2.0
# vm: --overlay ../lifetime/quick.dtsi --debug --cpus 2 --timeout 1500 --append 'unbind=controller mtdparts=spi0.0:512k(used),-(rest)'
# shellcheck source=scripts/tests/lifetime/unbind-in-use.sh
. /tests/lifetime/unbind-in-use.sh
