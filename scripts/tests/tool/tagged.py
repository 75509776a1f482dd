# SPDX-License-Identifier: GPL-2.0
"""tagged.py SECTORS SIZE: prints a plain dump of seeded data, with a tag in each sector.

The second half of the sectors is erased. Every sector's data differs, and none has a valid ECC.
"""

import random
import sys

sectors, size = map(int, sys.argv[1:3])
generator = random.Random(sectors)
for sector in range(sectors):
    data = generator.randbytes(size - 1) if sector < sectors // 2 else b"\xff" * (size - 1)
    sys.stdout.buffer.write(b"\xc9" + data)
