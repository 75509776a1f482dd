# SPDX-License-Identifier: GPL-2.0
# Seeded power cuts in mixed file work, 200 unless it says otherwise.
# make soak does more of the same.
# With fault=cut only the chip loses its power, and the kernel sees it fail.
# vm: --overlay ../lib/boards/long.dtsi --append 'fs=ubifs fault=blackout'
# vm: --overlay ../lib/boards/long.dtsi --append 'fs=jffs2 fault=blackout'
# vm: --overlay ../lib/boards/long.dtsi --append 'fs=ubifs fault=cut'
# vm: --overlay ../lib/boards/long-2.dtsi --append 'fs=ubifs fault=blackout cuts=80'
# vm: --overlay ../lib/boards/long-2.dtsi --append 'fs=jffs2 fault=blackout cuts=80'
# vm: --part nx25f041a --overlay ../lib/boards/narrow-long.dtsi --append 'fs=jffs2 fault=blackout cuts=60'
. /tests/lib/common.sh

hush
cuts=$(parameter cuts)
powercut "$(parameter fs)" 1000 "${cuts:-200}" "$(parameter fault)"
