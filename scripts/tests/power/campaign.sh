# SPDX-License-Identifier: GPL-2.0
# 200 seeded power cuts in mixed file work. make soak does more of the same.
# In the last run only the chip loses its power, and the kernel sees it fail.
# vm: --overlay ../lib/boards/long.dtsi --append 'fs=ubifs fault=blackout'
# vm: --overlay ../lib/boards/long.dtsi --append 'fs=jffs2 fault=blackout'
# vm: --overlay ../lib/boards/long.dtsi --append 'fs=ubifs fault=cut'
. /tests/lib/common.sh

hush
powercut "$(parameter fs)" 1000 200 "$(parameter fault)"
