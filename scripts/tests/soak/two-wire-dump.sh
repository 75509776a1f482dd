# SPDX-License-Identifier: GPL-2.0
# nexflash reads a whole chip through the GPIO character device, while a real-time thread preempts it.
# vm: --timeout 3600 --part nx26f011a --tools --overlay ../lib/boards/two-wire-narrow.dtsi --dts '&sim { fill = "foreign"; };'
. /tests/lib/common.sh
# shellcheck source=scripts/tests/lib/gpio.sh
. /tests/lib/gpio.sh

rmmod nx26f
hog 80000 50 &
report=$(nexflash dump "$(simulated_gpio)" --sck 0 --sio 1 --speed 4M -o dump 2>&1) || fail "$report"
echo "$report"
expect_match report "$report" '^[1-9][0-9]* reads were preempted with SCK low'
expect_no_match report "$report" 'noise has disturbed'
head -c $((SECTORS * SECTOR)) dump | expect_same - "$SIM/array"
tail -c "$SECTOR" dump | expect_same - "$SIM/dis"
expect_output 0 sim_counter command_02
expect_match info "$(nexflash info dump)" '^NX26F011A: 512 sectors'
