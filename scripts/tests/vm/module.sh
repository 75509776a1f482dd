# SPDX-License-Identifier: GPL-2.0
# --module builds an outside module, which can use the abstractions.
# vm: --module module
. /tests/lib/common.sh

modprobe parity
# The parity of a one is the generator, less its highest term.
expect_log 'parity: \[15, f9, 14, e0, 7b, 0c, 13, 87, 41, c5, c4, fb, 23\]'
