# SPDX-License-Identifier: GPL-2.0
# A write of part of a page keeps the rest, but never turns unreadable bytes into good ones.
. /tests/lib/common.sh

noise 1 2048 >old
noise 2 1000 >new
quietly mtdctl $MTD pwrite 0 2048 old
sim scatter 0 3
expect_programs 3 mtdctl $MTD pwrite 300 1000 new
{ head -c 300 old && cat new && tail -c 748 old; } >merged
expect_data 0 merged

sim scatter 3 30
sim_sector 3 >broken
expect_errno EBADMSG mtdctl $MTD pwrite $((3 * PAGE)) 100 new
expect_errno EBADMSG mtdctl $MTD write auto $((3 * PAGE)) 0 8 - new
expect_log 'sector 3 has too many errors'
sim_sector 3 | expect_same - broken

sim flip 3 24
head -c $PAGE new >page
quietly mtdctl $MTD pwrite $((3 * PAGE)) $PAGE page
expect_data $((3 * PAGE)) page
expect_log 'sector 3 had too many errors: its OOB bytes are dropped'
