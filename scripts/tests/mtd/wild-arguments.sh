# SPDX-License-Identifier: GPL-2.0
# Offsets and lengths that are out of range, or overflow, are refused and change nothing.
. /tests/lib/common.sh

sim zero
end=1048576 huge=0xffffffffffffc000 negative=0x8000000000000000
while read -r arguments; do
	# shellcheck disable=SC2086
	expect_errno EINVAL mtdctl $MTD $arguments
done <<END
erase $end 16384
erase 16384 $end
erase 16384 $huge
erase $huge 32768
erase $negative $negative
erase 1 16384
erase 0 16383
lock $end 16384
lock 16384 0xffffc000
lock 0xffffc000 32768
unlock 16384 $end
islocked $end 1
isbad $end
isbad $negative
markbad $end
markbad $huge
read place $end 512 0
read place $huge 32768 0
read 7 0 512 0
write place $((end - 512)) 1024 0
write auto $negative 512 8
write 7 0 512 0
readoob place 24 1
readoob place $end 24
readoob raw $negative 24
writeoob place 20 5
writeoob place $end 24
writeoob place 0 0xffffffff
END
expect_errno ENOSPC mtdctl $MTD pwrite $end 512
expect_output length=0 mtdctl $MTD pread $end 512
expect_equal "program cycles" "$(sim_counter programs)" 0
expect_equal "writes of the configuration" "$(sim_counter config_writes)" 0
