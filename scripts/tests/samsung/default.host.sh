# SPDX-License-Identifier: GPL-2.0
# Built alone with the default options, the driver refuses every irreversible command.
# shellcheck source=scripts/tests/lib/assert.sh
. "$TESTS/lib/assert.sh"

quietly make -C "$TESTS/../.." KDIR="$KERNEL_BUILD" ARCH=arm64 LLVM=-19 MO="$PWD/share" \
	CONFIG_MTD_NX25F=n CONFIG_MTD_SAMSUNG_NOR=m modules
expect_output 'flash-abstractions.o samsung-nor.o' xargs <share/modules.order
# shellcheck disable=SC2016
"$VM" --part samsung-nor-ebp --share share -- '. /tests/lib/samsung.sh; set -e
	rmmod samsung_nor
	insmod /share/samsung-nor.ko
	for command in "set-password $PASSWORD" "password-mode $PASSWORD" persistent-mode master-lock lock-otp; do
		refused "needs CONFIG_MTD_SAMSUNG_NOR_IRREVERSIBLE" forever $command
	done
	order set-ppbs 0 1'
