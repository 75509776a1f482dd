# SPDX-License-Identifier: GPL-2.0
# The PMECC bytes are those of the kernel's BCH library, for every size of sector and every strength.
# vm: --tools --dtsi /dev/null --module parity
. /tests/lib/sam9.sh

modprobe parity
for sector in 512 1024; do
	for bits in 2 4 8 12 24; do
		boot_code $((sector + bits)) 7000 >code
		quietly sam9-boot wrap code -o raw --pmecc --page-size 4096 --spare-size 448 \
			--ecc-bits $bits --sector-size $sector
		echo "$sector" >/sys/module/parity/parameters/sector
		echo "$bits" >/sys/module/parity/parameters/strength
		expect_match pages "$(dd if=raw of=/dev/parity bs=4544 2>&1)" '^2.0 records out'
	done
done
unhex 55 | dd of=raw bs=1 seek=4543 conv=notrunc status=none
expect_failure 'Bad message' dd if=raw of=/dev/parity bs=4544
