# SPDX-License-Identifier: GPL-2.0
# As faults/bus, on two wires. A stall keeps SCK low as firmware could, whatever the kernel does.
# vm: --part nx26f011a --dts '&bus { clock-frequency = <4000000>; };'
. /tests/lib/common.sh

hush
seed=0
while read -r latest outcome fault; do
	# The same data again would need no write.
	seed=$((seed + 1))
	expect_hazard "$outcome" 5 "$latest" "$fault" $seed
done <<END
4 hidden stall byte=4
4 hidden stall byte=8
1 hidden stall op=2 byte=100
4 hidden dip byte=12
4 hidden fail byte=5
1 hidden fail op=2 byte=200
1 hidden drop op=2
4 hidden noise so byte=12
4 hidden noise so bits=64
1 hidden noise si op=2 from=7
1 hidden misprogram
4 error  absent ff
4 error  busy
END
expect_at_least stalls "$(driver_counter stalls)" 3

echo "-- a worn sector is told from a chip that ignores writes"
noise 1 512 >data
sim wp low
expect_errno EROFS mtdctl "$MTD" pwrite $((4 * BLOCK)) 512 data
sim wp free
sim wear $((4 * BLOCK * PAGE_SECTORS / PAGE)) 0
expect_errno EIO mtdctl "$MTD" pwrite $((4 * BLOCK)) 512 data
quietly mtdctl "$MTD" markbad $((4 * BLOCK))
power_cycle
expect_output 4 bad_blocks

echo "-- a chip that always lets go after the tag is not an erased one"
quietly mtdctl "$MTD" pwrite $((5 * BLOCK)) 512 data
sim dip byte=10 count=0
# Its DIS is cut off too, and so seems another chip's.
expect_errno ENODEV mtdctl "$MTD" read place $((5 * BLOCK)) 512 0
sim clear
expect_data $((5 * BLOCK)) data

echo "-- lines that are too slow in each write, and then always"
sim stall op=2 byte=100 count=0
expect_errno ECOMM mtdctl "$MTD" pwrite $((6 * BLOCK)) 512 data
expect_log 'cannot write.*SCK stays low for so long that the chip resets'
sim stall byte=4 count=0
expect_errno ECOMM mtdctl "$MTD" read place 0 512 0
expect_log 'cannot read.*SCK stays low for so long that the chip resets'
