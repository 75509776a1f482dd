# SPDX-License-Identifier: GPL-2.0
"""download.py URL FILE: saves a file, through the proxy that the environment names."""

import shutil
import sys
from http.client import HTTPException
from urllib.request import urlopen

SILENCE_SECONDS = 60

try:
    with urlopen(sys.argv[1], timeout=SILENCE_SECONDS) as response, open(sys.argv[2], "wb") as file:
        shutil.copyfileobj(response, file)
except (OSError, ValueError, HTTPException) as error:
    sys.exit(str(error))
