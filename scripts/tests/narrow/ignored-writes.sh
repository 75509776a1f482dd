# SPDX-License-Identifier: GPL-2.0
# A write that the chip ignores is EROFS and costs no block, whether or not it turns the chip busy.
# vm: --dtsi ignored-writes.dtsi
. /tests/lib/common.sh

hush
noise 1 2048 >data
for board in silent busy; do
	use_board $board
	mark_log
	# Something for an erase to remove.
	quietly mtdctl "$MTD" pwrite $((4 * BLOCK)) 2048 data
	expect_data $((4 * BLOCK)) data
	slice "$SIM/array" $((128 * SECTOR)) $((8 * SECTOR)) >written
	slice "$SIM/array" 0 $((128 * SECTOR)) >protected
	sim_put_sector 32 written

	expect_errno EROFS mtdctl "$MTD" pwrite 0 2048 data
	expect_log "$CHIP: .*sector 0 ignores writes"
	expect_errno EROFS mtdctl "$MTD" erase "$BLOCK" "$BLOCK"
	expect_errno EROFS mtdctl "$MTD" markbad $((2 * BLOCK))
	expect_output '' bad_blocks

	echo "JFFS2 cannot prepare the protected blocks, and would mark them bad"
	sim_put_sector 0 protected
	quietly flash_erase -q "$MTD" "$((4 * BLOCK))" 0
	ignored=$(sim_counter ignored_writes)
	mount_fs jffs2
	sleep 20
	cp data /mnt/file
	remount_fs jffs2
	expect_same /mnt/file data
	unmount_fs jffs2
	expect_at_least "ignored writes" "$(sim_counter ignored_writes)" $((ignored + 4))
	expect_output '' bad_blocks
	power_cycle
	expect_output '' bad_blocks
	slice "$SIM/array" 0 $((128 * SECTOR)) | expect_same - protected
	expect_no_log 'worn out'
	expect_equal protection "$(configuration_bits $CF_PROTECTION)" $((0x48))
done

echo "-- Table 2 would have it the other way round"
use_board top
quietly mtdctl "$MTD" pwrite 0 2048 data
expect_errno EROFS mtdctl "$MTD" pwrite $((12 * BLOCK)) 2048 data
expect_output 1 sim_counter config_writes
expect_equal protection "$(configuration_bits $CF_PROTECTION)" $((0x40))
