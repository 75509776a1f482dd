# SPDX-License-Identifier: GPL-2.0
# The power-cut campaign, on 22 blocks.
# vm: --timeout 3600 --overlay ../lib/boards/two-wire.dtsi --part nx26f080a --append 'mtdparts=nxs-bus:flash@0:352k fs=jffs2 fault=blackout cuts=10'
# vm: --timeout 3600 --overlay ../lib/boards/two-wire-narrow.dtsi --part nx26f041a --append 'mtdparts=nxs-bus:flash@0:352k fs=jffs2 fault=blackout cuts=10'
# shellcheck source=scripts/tests/power/campaign.sh
. /tests/power/campaign.sh
