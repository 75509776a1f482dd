# SPDX-License-Identifier: GPL-2.0
# restore writes back a dump of other firmware byte for byte, and retag rewrites the tags.
# vm: --tools --restricted 5,300,2047 --overlay ../lib/boards/spidev.dtsi
# vm: --tools --restricted 5,300 --overlay ../lib/boards/spidev.dtsi --part nx25f011a
. /tests/lib/common.sh

size=$SECTOR
configuration=$(sim_state configuration)
to_spidev
# put FILE SECTOR
put() {
	dd of="$1" bs="$size" seek="$2" conv=notrunc status=none
}

# Sectors 10 to 209 are data throughout.
cat "$SIM/array" >new
cp new foreign
noise 1 $((200 * size)) | put foreign 10

echo "-- it asks first"
sim zero
sim wp low
expect_failure '/WP is held low: tie it high' nexflash restore foreign "$SPIDEV" --yes
sim wp free
expect_status 1 nexflash restore foreign "$SPIDEV"
expect_said 'overwrites 200 sectors.*nothing has been changed'
expect_output 0 sim_counter programs

echo "-- interrupted, and run again"
sim allow tag
sim cut half at=120
expect_status 1 nexflash restore foreign "$SPIDEV" --yes
expect_said 'the same command completes it'
sim power on
echo y | expect_status 0 nexflash restore foreign "$SPIDEV"
expect_said '81 sectors written and verified'
expect_same "$SIM/array" foreign

echo "-- data for a restricted sector"
cp foreign crowded
noise 2 $((2 * size)) | put crowded 300
sim zero
expect_status 1 nexflash restore crowded "$SPIDEV" --yes --restricted 5,9999
expect_said 'takes up to 64 sectors'
if [ "$COPIES" = 0 ]; then
	# This dump has no DIS, and a missing tag does not make the data worthless.
	cp new lone
	slice crowded $((300 * size)) "$size" | put lone 300
	expect_failure 'cannot use: 300\.' nexflash restore lone "$SPIDEV" --yes
fi
expect_status 1 nexflash restore crowded "$SPIDEV" --yes --restricted 5
expect_said 'sectors that this chip cannot use: 300\.'
expect_output 0 sim_counter programs
expect_status 0 nexflash restore crowded "$SPIDEV" --yes --restricted 5 --unusable skip
expect_said 'leaving out the data of sectors 300'
expect_output '301 1' cat "$SIM/programs"

echo "-- a worn sector is named, and the rest is written"
sim allow none
sim stick 20 800 0
expect_status 3 nexflash restore new "$SPIDEV" --yes
expect_said 'worn sectors, which hold wrong bits: 20$'
expect_equal "wrong bytes" "$(cmp -l "$SIM/array" new | wc -l)" 1
sim clear
expect_status 0 nexflash restore new "$SPIDEV" --yes
expect_same "$SIM/array" new

echo "-- an interrupted retag saves the data"
cat foreign >"$SIM/array"
sim allow tag
sim cut half at=3
expect_failure 'partly tagged' nexflash retag "$SPIDEV" --yes
sim power on
expect_status 0 nexflash restore before-write.dump "$SPIDEV" --yes
expect_same "$SIM/array" foreign

echo "-- so does a retag that meets a worn sector, even if it cannot write to the current folder"
rm before-write.dump
mkdir before-write.dump spare
sim wear 12
expect_status 3 env TMPDIR=spare nexflash retag "$SPIDEV" --yes
expect_said '^  nexflash restore spare/before-write.dump '
sim clear
sim allow tag
head -c "$(wc -c <foreign)" spare/before-write.dump | expect_same - foreign
cat foreign >"$SIM/array"

echo "-- retag"
cp foreign tagged
for sector in $(seq 10 209); do
	printf '\311' | put tagged "$sector"
done
printf '\311' | put "$SIM/array" 5
# On the NX25F080A the last sector is a restricted copy of the DIS, which must stay as it is.
last=$(($(wc -c <foreign) / size - 1))
printf '\311' | put "$SIM/array" "$last"
printf '\311' | put tagged "$last"
sim allow restricted
expect_status 0 nexflash retag "$SPIDEV" --yes
slice "$SIM/array" $((5 * size)) "$size" | put tagged 5
expect_same "$SIM/array" tagged
[ "$(slice "$SIM/array" $((5 * size)) 1 | hex)" != c9 ] || fail "a restricted sector has a tag"
expect_programs 0 nexflash retag "$SPIDEV"
expect_output "$configuration" sim_state configuration
