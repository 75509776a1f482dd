# SPDX-License-Identifier: GPL-2.0
# mtdoops logs an oops, also after a rebind while another partition was in use.
# vm: --module oops --append 'mtdparts=spi0.0:64k(oops),-(data)'
. /tests/lib/common.sh

cause_oops() {
	modprobe oops || true
}

modprobe mtdoops mtddev=oops
exec 3</dev/mtd1
power_cycle
exec 3<&-
echo 0 >/proc/sys/kernel/panic_on_oops
expect_one_warning 'Internal error' cause_oops
sleep 2
power_cycle
expect_match record "$(strings "/dev/$(mtd_named oops)")" 'Internal error: Oops'
