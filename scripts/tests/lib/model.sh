# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# What to expect, worked out from the device tree and the data sheet alone.

# The 16-bit configuration register, of which bits 15 to 9 are reserved.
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

# The same, with any that hold a copy of the DIS.
unusable_sectors() {
	{
		restricted_sectors
		seq $((SECTORS - COPIES)) $((SECTORS - 1))
	} | sort -nu
}

# Prints the sectors behind the pages of the packed map, in the order of the pages.
packed_sectors() {
	unusable_sectors | awk -v all="$SECTORS" '{ unusable[$1]; last = last $1 "\n" }
		END { for (n = 0; n < all; n++) if (!(n in unusable)) print n; printf "%s", last }'
}

# packed_sector PAGE [INDEX]: the first sector of a page, or another.
packed_sector() {
	packed_sectors | sed -n "$(($1 * PAGE_SECTORS + ${2:-0} + 1))p"
}

# Joins lines with commas.
commas() {
	tr '\n' , | sed 's/,$//'
}
