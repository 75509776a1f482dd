# SPDX-License-Identifier: GPL-2.0
# The direct map refuses a write that the packed map would not find.
# vm: --overlay direct-map.dtsi
. /tests/lib/common.sh

noise 1 $PAGE >page
use_board spi-sim
quietly mtdctl "$MTD" erase 0 $BLOCK
cat "$SIM/array" >chip

use_board direct
unbind_driver
cat chip >"$SIM/array"
bind_driver
expect_programs 0 expect_errno EROFS mtdctl "$MTD" pwrite $((5 * PAGE)) $PAGE page
expect_log 'sector 5 is in a block of format 2, which the direct map cannot write: use the packed map'

echo "-- blocks of format 1 can be written, and so can this one once it is erased"
expect_programs 1 mtdctl "$MTD" pwrite $BLOCK $PAGE page
quietly flash_erase -q "$MTD" 0 32
expect_programs 1 mtdctl "$MTD" pwrite $((5 * PAGE)) $PAGE page
