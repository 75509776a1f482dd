# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# Making and looking at bytes. For incompressible ones there is noise(1).

# blank LENGTH: prints that many bytes of FFh.
blank() {
	head -c "$1" /dev/zero | tr '\0' '\377'
}

# slice FILE OFFSET LENGTH
slice() {
	dd if="$1" bs=16384 skip="$(($2))" count="$(($3))" iflag=skip_bytes,count_bytes status=none
}

# Prints its input as one word of hexadecimal digits.
hex() {
	od -An -v -tx1 | tr -d ' \n'
}

# unhex DIGITS...: prints the bytes.
unhex() {
	echo "$*" | xxd -r -p
}
