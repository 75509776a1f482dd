# SPDX-License-Identifier: GPL-2.0
# Work in a partition changes nothing outside it.
# vm: --overlay partitions.dtsi --dts '&sim { fill = "pattern"; };'
. /tests/lib/common.sh

expect_equal partitions "$(awk 'NR > 1 { printf "%s ", $4 }' /proc/mtd)" \
	'"boot" "aligned" "unaligned" "rest" '
expect_output 1 cat /sys/class/mtd/mtd3/bad_blocks
noise 1 65536 >data

expect_errno EACCES mtdctl /dev/mtd0 erase 0 16384
expect_errno EINVAL mtdctl /dev/mtd1 erase 512 16384
expect_errno EINVAL mtdctl /dev/mtd1 erase 0 512
expect_errno EINVAL mtdctl /dev/mtd1 erase 49152 32768
expect_equal "program cycles" "$(sim_counter programs)" 0

quietly flash_erase -q /dev/mtd1 0 0
quietly nandwrite -q /dev/mtd1 data
quietly mtdctl /dev/mtd1 markbad 16384
expect_output 1 cat /sys/class/mtd/mtd1/bad_blocks
expect_output "$(seq 64 191)" cut -d ' ' -f 1 "$SIM/programs"

# With MTD_NO_ERASE the core leaves an unaligned partition writable.
sim zero
expect_errno EINVAL mtdctl /dev/mtd2 erase 0 16384
quietly mtdctl /dev/mtd2 pwrite 0 32768 data
expect_output "$(seq 193 256)" cut -d ' ' -f 1 "$SIM/programs"
