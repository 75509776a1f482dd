# SPDX-License-Identifier: GPL-2.0
# A wrong command to the simulator is refused with its cause, and changes nothing.
# vm:
# vm: --part nx25f011a
. /tests/lib/common.sh

cat "$SIM/array" >before
while read -r command; do
	mark_log
	expect_failure 'Invalid argument' sh -c "echo '$command' >$SIM/control"
	expect_log "nx25f_sim $BOARD: .*expected"
done <<END
explode
flip $SECTORS 0
flip 0 8 $((8 * SECTOR))
scatter 0
stick 0 8 2
cut sideways
cut half byte=$((SECTOR + 1))
cut half op=3
noise so bits=65
dip at=0
swap
swap new 5 5
END
expect_same "$SIM/array" before
expect_working
expect_output 0 sim_counter faults
