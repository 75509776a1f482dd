# SPDX-License-Identifier: GPL-2.0
# A chip with an unknown part code can be rescued, read-only, as the part that the user names.
# vm: --dtsi unknown-part.dtsi --tools
. /tests/lib/common.sh

warning='unknown part 0x21 of manufacturer 0xef: reading it as an NX25F011A, read-only'

use_board unknown
expect_log "$CHIP: $warning"
expect_output 'unknown (0x21)' chip_attribute partname
expect_output 3,300 chip_attribute restricted_sectors
sim_sector 77 >truth
driver_sector 77 | expect_same - truth

to_spidev
expect_failure 'unknown part 0x21.*give --part' nexflash dump "$SPIDEV" -o dump
expect_status 0 nexflash dump "$SPIDEV" -o dump --part nx25f011a
expect_said "warning: $warning"
expect_status 0 nexflash convert --plain dump -o plain
expect_same plain "$SIM/array"
expect_failure 'unknown part 0x21' nexflash restore --yes dump "$SPIDEV"
expect_untouched
