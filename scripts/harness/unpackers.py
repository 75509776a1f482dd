# SPDX-License-Identifier: GPL-2.0
"""jefferson and ubi_reader, with which the tests and the benchmark compare nexflash.

As a program, it prints the folder into which pip has installed them.
"""

from pathlib import Path

from .cache import pip_installed
from .errors import run_main

PACKAGES = ("jefferson==0.4.8", "ubi_reader==0.8.16")


def installed() -> Path:
    """The folder that must be in PYTHONPATH. The programs are in its subfolder bin."""
    return pip_installed("unpackers", *PACKAGES)


def main() -> int:
    """Installs the packages first, if the cache lacks them."""
    print(installed())
    return 0


if __name__ == "__main__":
    run_main(main)
