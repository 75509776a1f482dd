# SPDX-License-Identifier: GPL-2.0
# info, dump and check read a chip of other firmware, and change nothing.
# vm: --tools --restricted 5,300 --dts '&sim { fill = "foreign"; instant-wire; }; &flash { read-only; };'
# vm: --tools --restricted 5,300 --dts '&sim { fill = "foreign"; instant-wire; device-clock; select-delays = "none"; configuration = <0x00d>; }; &flash { read-only; };' --part nx25f011a
. /tests/lib/common.sh

part=$(chip_attribute partname)
size=$(wc -c <"$SIM/dis")
expect_failure 'the driver nx25f has bound spi0.0' nexflash dump /dev/spidev0.0 -o dump
to_spidev
sim zero

expect_status 0 nexflash info "$SPIDEV"
expect_said '^restricted: +5, 300$'
expect_said '^   0 [#?]{5}R[#?]{58}$'
expect_status 0 nexflash info --json "$SPIDEV"
expect_said "\"part\": \"$part\""

expect_dump() {
	{
		cat "$SIM/array"
		printf 'NX25FSIM\0\1'
		unhex "$(sim_state configuration | cut -c3-)"
		cat "$SIM/dis"
	} | expect_same - dump
}

expect_status 0 nexflash dump "$SPIDEV" -o dump --speed 16M
expect_said 'unstable sectors: none'
expect_dump

echo "-- noise"
sim noise so count=20 every=37 from=9 op=0x52
expect_status 0 nexflash dump "$SPIDEV" -o dump
expect_said 'noise has disturbed'
expect_said 'unstable sectors: none'
expect_dump
sim disarm

echo "-- the chip loses contact in the first pass"
rm dump
sim absent ff at=300
expect_status 1 nexflash dump "$SPIDEV" -o dump
expect_said 'does not answer'
expect_equal files "$(find . -type f | sort | commas)" ./dump.partial,./said
sim power on
expect_status 3 nexflash verify dump.partial "$SPIDEV"
expect_said '^sectors that differ: none$'

echo "-- the checks"
expect_status 0 nexflash check "$SPIDEV"
expect_said '^ 3  holds'
expect_said '^(26| 5)  holds .* rolls over'
expect_said '^10  not tried'

echo "-- a DIS beyond repair"
head -c "$size" /dev/zero >"$SIM/dis"
[ "$size" = 264 ] || head -c 1072 /dev/zero | dd of="$SIM/array" bs=536 seek=2046 conv=notrunc status=none
expect_failure 'DIS is damaged.*give --part' nexflash dump "$SPIDEV" -o dump
expect_status 0 nexflash dump "$SPIDEV" -o dump --part "$part"
expect_dump
expect_status 3 nexflash check "$SPIDEV" --part "$part"
expect_said '^ 2  WRONG'
expect_untouched
