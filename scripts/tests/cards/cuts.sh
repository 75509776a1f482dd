# SPDX-License-Identifier: GPL-2.0
# vm: --part f62002 --overlay ../lib/boards/card.dtsi --append 'mtdparts=card-sim:card:1m cuts=20 seed=1'
. /tests/lib/card.sh

hush
powercut jffs2 "$(parameter seed)" "$(parameter cuts)" cut
