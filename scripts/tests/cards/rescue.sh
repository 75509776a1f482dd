# SPDX-License-Identifier: GPL-2.0
# A protected card is copied whole and without a write cycle, whatever its data and its CIS are.
# vm: --part f62004 --overlay ../lib/boards/card.dtsi --dts '&sim { write-protect; };' --append reason=switch
# vm: --part f62004 --overlay ../lib/boards/card.dtsi --dts '&flash { read-only; };' --append reason=read-only
. /tests/lib/card.sh

expect_rescue() {
	bind_driver
	expect_read_only "$(parameter reason) is set"
	expect_whole_copy
	expect_output 0 sim_counter write_cycles
}

hush
noise 1 300000 >data

# Formatting tools fill unused space with bytes that look like a flash status.
for byte in f6 e5 aa 80; do
	insert f62004
	filler $byte $((2 * PAIR)) | put 0
	put 0 <data
	expect_rescue
done
expect_no_log 'left out'

# The CIS gives 2 MB, for a card of 8 MB.
insert f62008
put_attributes 01035206
put 0 <data
expect_rescue
expect_log 'CIS gives 2048 KiB, but 8192 KiB'

# Blank space cannot be told from missing space, so the log warns of that.
insert f62008
put_attributes 01035206
bind_driver
expect_log 'all after 2048 KiB is blank or a repeat, and is left out'

# A card without a CIS has a few bytes at 18 MB, and nothing else.
insert fn2020
echo 'the only copy' | put $((9 * PAIR + 54321))
bind_driver
expect_output 'the only copy' slice $MTD $((9 * PAIR + 54321)) 13
expect_at_least size "$(mtd_attribute size)" $((10 * PAIR))
expect_log 'fills the window'
expect_output 0 sim_counter write_cycles
