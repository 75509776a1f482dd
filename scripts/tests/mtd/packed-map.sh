# SPDX-License-Identifier: GPL-2.0
# Page N is the Nth usable sector, and the first 976 KiB are good.
# vm: --overlay ../lib/boards/random.dtsi
# vm: --overlay ../lib/boards/clustered.dtsi
# vm: --overlay ../lib/boards/spread.dtsi
. /tests/lib/common.sh

expect_output 61,62,63 bad_blocks
noise 1 $((976 * 1024)) >data
expect_programs 1952 nandwrite -q $MTD data
expect_output "$(packed_sectors | head -n 1952)" cut -d ' ' -f 1 "$SIM/programs"
for page in 0 1 977 1951; do
	slice data $((page * PAGE)) $PAGE >page
	sim_sector "$(packed_sector $page)" | tail -c $PAGE | expect_same - page
done

# The map does not depend on the tags, which a power cut can destroy.
head -c $SECTOR /dev/zero >zeros
sim_put_sector "$(packed_sector 0)" zeros
power_cycle
expect_output 61,62,63 bad_blocks
slice data $PAGE 16384 >rest
expect_data $PAGE rest

# The last pages are readable, for rescue.
quietly mtdctl $MTD read raw $((2047 * PAGE)) $PAGE 0 last
tail -c $PAGE "$SIM/dis" | expect_same - last
