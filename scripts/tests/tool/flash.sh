# SPDX-License-Identifier: GPL-2.0
# The driver can mount an image that nexflash flash wrote, even if the image has data in bad blocks.
# vm: --tools --restricted 5,300 --overlay ../lib/boards/spidev.dtsi
# vm: --tools --restricted 5,300 --overlay ../lib/boards/spidev.dtsi --part nx25f021a
. /tests/lib/common.sh

block=$(mtd_attribute erasesize)
mkdir root
noise 1 60000 >root/file
quietly mkfs.jffs2 -n -e "$block" -r root -o image
quietly mtdctl "$MTD" pwrite $((20 * block)) 2048 /dev/zero
quietly mtdctl "$MTD" markbad $((2 * block))

expect_failure 'the driver nx25f has bound' nexflash flash image /dev/spidev0.0 --yes
noise 2 "$(mtd_attribute size)" >full
to_spidev
sim zero
expect_failure 'bad on this chip: 2\. .*--move-blocks' nexflash flash image "$SPIDEV" --yes
expect_failure 'does not fit: it has data in' nexflash flash full "$SPIDEV" --yes --move-blocks
expect_failure 'use "nexflash restore"' nexflash flash "$SIM/array" "$SPIDEV" --yes
expect_failure 'nothing has been changed' nexflash flash image "$SPIDEV" --move-blocks
expect_output 0 sim_counter programs

echo "-- interrupted, worn, and run again"
sim cut random at=40
expect_failure 'the same command completes it' nexflash flash image "$SPIDEV" --yes --move-blocks
sim power on
sim wear $((3 * 32 + 9)) 0
expect_failure 'block 3 is now bad' nexflash flash image "$SPIDEV" --yes --move-blocks
quietly nexflash flash image "$SPIDEV" --yes --move-blocks
expect_programs 0 nexflash flash image "$SPIDEV" --yes --move-blocks
expect_status 0 nexflash verify image "$SPIDEV" --move-blocks
expect_status 3 nexflash verify image "$SPIDEV"
expect_said 'data in bad blocks'
to_driver
blank 2048 >erased
expect_data $((20 * block)) erased
mount_fs jffs2
expect_same /mnt/file root/file
unmount_fs jffs2

[ "$(chip_attribute partname)" = nx25f080a ] || exit 0
echo "-- UBIFS, over a lock"
quietly mkfs.ubifs -m 512 -e 15360 -c 50 -r root -o volume
printf '[v]\nmode=ubi\nimage=volume\nvol_id=0\nvol_name=data\nvol_flags=autoresize\n' >volumes
quietly ubinize -m 512 -p 16KiB -o image volumes
quietly flash_lock "$MTD" 0 1
to_spidev
expect_failure 'write-protected: give --unlock' nexflash flash image "$SPIDEV" --yes --move-blocks
quietly nexflash flash image "$SPIDEV" --yes --move-blocks --unlock
to_driver
mount_fs ubifs
expect_same /mnt/file root/file
