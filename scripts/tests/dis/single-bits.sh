# SPDX-License-Identifier: GPL-2.0
# No wrong bit gives a wrong map. KUnit tries each bit on the parser; this takes a sample through
# the whole probe, with the copies and without, and also where the checks are of no help.
# vm: --overlay ../lib/boards/long.dtsi --append initcall_blacklist=mtdblock_tr_init
# vm: --overlay ../lib/boards/long.dtsi --append initcall_blacklist=mtdblock_tr_init --dts '&sim { dis-checksum = "unknown"; dis-crc = "unknown"; };'
. /tests/lib/common.sh

hush
disflip 29 >report
expect_output 0 field declined report
expect_log 'the DIS is damaged: using its copy in sector 2047'

blank $SECTOR >nothing
sim_put_sector 2046 nothing
sim_put_sector 2047 nothing
disflip 29 >report
expect_at_least declined "$(field declined report)" 30
expect_log 'no copy can replace it. To rescue the data, set read-only'
