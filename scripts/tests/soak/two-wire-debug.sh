# SPDX-License-Identifier: GPL-2.0
# The debug kernel is too slow for resets of microseconds, so this tries the property for that too.
# vm: --debug --part nx26f011a --dts '&sim { reset-time-us = <5000 10000>; }; &bus { clock-frequency = <4000000>; nexflash,max-low-time-us = <5000>; };'
# shellcheck source=scripts/tests/two-wire/lifetime.sh
. /tests/two-wire/lifetime.sh
