# SPDX-License-Identifier: GPL-2.0
# JFFS2 on a card survives power cuts during writes and erases.
# vm: --part f62002 --overlay ../lib/boards/card.dtsi --append 'mtdparts=card-sim:card:1m cuts=20 seed=1'
. /tests/lib/card.sh

hush
powercut jffs2 "$(parameter seed)" "$(parameter cuts)" cut
