# SPDX-License-Identifier: GPL-2.0
# vm: --timeout 3600 --part f62002 --overlay ../lib/boards/card.dtsi --append 'mtdparts=card-sim:card:1m cuts=250 seed=2'
# vm: --timeout 3600 --part f62002 --overlay ../lib/boards/card.dtsi --append 'mtdparts=card-sim:card:1m cuts=250 seed=3'
# vm: --timeout 3600 --part fn2002-16 --overlay ../lib/boards/card.dtsi --append 'mtdparts=card-sim:card:1m cuts=250 seed=4'
# vm: --timeout 3600 --part f62002-08 --overlay ../lib/boards/card.dtsi --append 'mtdparts=card-sim:card:1m cuts=250 seed=5'
# shellcheck source=scripts/tests/cards/cuts.sh
. /tests/cards/cuts.sh
