# SPDX-License-Identifier: GPL-2.0
# 200 seeded power cuts in mixed file work. make soak does more of the same.
# vm: --overlay ../lib/boards/long.dtsi --append fs=ubifs
# vm: --overlay ../lib/boards/long.dtsi --append fs=jffs2
. /tests/lib/common.sh

hush
powercut "$(parameter fs)" 1000 200
