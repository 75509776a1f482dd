# SPDX-License-Identifier: GPL-2.0
"""pad.py SIZE STRIDE FILL <PLAIN: pads each sector of SIZE bytes, as a programmer may."""

import sys

size, stride = map(int, sys.argv[1:3])
plain = sys.stdin.buffer.read()
for start in range(0, len(plain), size):
    sector = plain[start : start + size]
    padding = sector if sys.argv[3] == "again" else bytes.fromhex(sys.argv[3]) * stride
    sys.stdout.buffer.write((sector + padding)[:stride])
