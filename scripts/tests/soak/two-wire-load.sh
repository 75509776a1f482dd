# SPDX-License-Identifier: GPL-2.0
# More of two-wire/load, also with two slow chips, and with no pull-up to tell their tRESET by.
# vm: --dtsi ../two-wire/pair.dtsi --append length=8192 --append resets=40,40
# vm: --dtsi ../two-wire/pair.dtsi --append length=4096 --append resets=11000,11000 --dts '&pair_0 { reset-time-us = <5000 10000>; }; &pair_1 { reset-time-us = <10000 10000>; };'
# vm: --dtsi ../two-wire/pair.dtsi --append length=1024 --append resets=11000,11000 --dts '&pair_wires { sio-pull-down; };'
# shellcheck source=scripts/tests/two-wire/load.sh
. /tests/two-wire/load.sh
