# SPDX-License-Identifier: GPL-2.0
# Why the ubi-test integ is skipped: it fails on nandsim at this chip's geometry too.
# vm: --dtsi /dev/null
. /tests/lib/common.sh

modprobe nandsim id_bytes=0x20,0x33 parts=64
expect_output "1048576 16384 512" echo "$(mtd_attribute size)" "$(mtd_attribute erasesize)" \
	"$(mtd_attribute writesize)"

# integ unloads UBI before it starts, but here that is built in.
mkdir bin
printf '#!/bin/sh\n' >bin/modprobe
chmod +x bin/modprobe
expect_failure 'Operation not permitted' env "PATH=$PWD/bin:$PATH" integ "ubiattach -p $MTD"
