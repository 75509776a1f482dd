# SPDX-License-Identifier: GPL-2.0
# No sysfs file that an ordinary user can read sends commands to the chip, which would stall its I/O.
# vm: --part samsung-nor-ebp
. /tests/lib/samsung.sh

hush
mkdir -p /etc
echo 'nobody:x:65534:65534::/:/bin/sh' >>/etc/passwd
cat $SIM/counters >before
readable=$(su nobody -c "cd $DEVICE; for file in *; do cat \$file >/dev/null && echo \$file; done; true" 2>/dev/null)
expect_same before $SIM/counters
expect_equal "readable files" "$(echo "$readable" | xargs)" 'device_id scheme'
