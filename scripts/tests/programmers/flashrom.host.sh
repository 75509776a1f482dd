# SPDX-License-Identifier: GPL-2.0
# The models speak the real protocols: Debian's flashrom identifies, reads, erases, writes and
# verifies an ordinary SPI NOR chip through each, with no protocol violation.
"$VM" --share "$NX25F_CACHE/guest" -- sh -e /tests/programmers/lib/flashrom-nor.sh
