# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=busybox
# Helpers that make and inspect binary data. The program "noise" makes incompressible data.

# blank LENGTH: prints that many bytes of FFh.
blank() {
	head -c "$1" /dev/zero | tr '\0' '\377'
}

# slice FILE OFFSET LENGTH: prints that range of the file's bytes.
slice() {
	dd if="$1" bs=16384 skip="$(($2))" count="$(($3))" iflag=skip_bytes,count_bytes status=none
}

# Prints its input as one word of hexadecimal digits.
hex() {
	od -An -v -tx1 | tr -d ' \n'
}

# unhex DIGITS...: prints the bytes that the hexadecimal digits stand for.
unhex() {
	echo "$*" | xxd -r -p
}
