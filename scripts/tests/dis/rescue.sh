# SPDX-License-Identifier: GPL-2.0
# A DIS beyond repair is declined, and the way that the log names does reach the data.
# vm: --dtsi rescue.dtsi
. /tests/lib/common.sh

noise 1 $SECTOR >junk

use_board normal
unbind_driver
cat junk >"$SIM/dis"
sim_put_sector 2047 junk
bind_driver
expect_log "$CHIP: the DIS is damaged: using its copy in sector 2046"
expect_output 3,900 chip_attribute restricted_sectors
unbind_driver
sim_put_sector 2046 junk
expect_failure 'Bad message' bind_driver
expect_log "$CHIP: the DIS is damaged \(a sync byte is missing\).*read-only.*direct"

use_board rescue
unbind_driver
cat junk >"$SIM/dis"
sim_put_sector 2046 junk
sim_put_sector 2047 junk
bind_driver
expect_log "$CHIP: .*the restricted sectors are not known"
sim_sector 77 >truth
driver_sector 77 | expect_same - truth
