# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# Expected values, worked out from the device tree and the data sheet, without asking the driver.

# Masks for the fields of the chip's configuration register, in which bits 15 to 9 are reserved.
# shellcheck disable=SC2034
{
	CF_HR=0x003
	CF_RCE=0x004
	CF_PROTECTION=0x0f8
	CF_AF=0x100
}

# configuration_bits MASK: prints these bits of the chip's register, in decimal.
configuration_bits() {
	echo $(($(sim_state configuration) & $1))
}

# Prints the board's restricted sectors, one on a line.
restricted_sectors() {
	local property=$NODE/restricted-sectors

	[ ! -e "$property" ] || od -An -v -tu1 -w4 "$property" | awk '{ print $3 * 256 + $4 }' | sort -n
}

# Prints the restricted sectors and the sectors that hold a copy of the DIS, one on a line.
unusable_sectors() {
	{
		restricted_sectors
		seq $((SECTORS - COPIES)) $((SECTORS - 1))
	} | sort -nu
}

# Prints the physical sectors in the order in which the packed map assigns them to pages.
packed_sectors() {
	unusable_sectors | awk -v all="$SECTORS" '{ unusable[$1]; last = last $1 "\n" }
		END { for (n = 0; n < all; n++) if (!(n in unusable)) print n; printf "%s", last }'
}

# packed_sector PAGE [INDEX]: prints the page's first physical sector, or with INDEX 1 its second.
packed_sector() {
	packed_sectors | sed -n "$(($1 * PAGE_SECTORS + ${2:-0} + 1))p"
}

# Joins lines with commas.
commas() {
	tr '\n' , | sed 's/,$//'
}
