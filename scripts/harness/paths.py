# SPDX-License-Identifier: GPL-2.0
"""The folders of the checkout and of the cache."""

import os
import zlib
from pathlib import Path


def tag(path: Path) -> str:
    """A short hash of `path`, for use in the name of a cache folder."""
    return f"{zlib.crc32(os.fsencode(path)):08x}"


CHECKOUT = Path(__file__).resolve().parents[2]
DOCUMENTATION = CHECKOUT / "Documentation"
DRIVERS = CHECKOUT / "drivers"
SCRIPTS = CHECKOUT / "scripts"
CONFIG = SCRIPTS / "config"
TESTS = SCRIPTS / "tests"
VM = SCRIPTS / "vm"

CACHE = Path(os.environ["NX25F_CACHE"])
LINUX = Path(os.environ["NX25F_LINUX"])
CARGO_TARGET = Path(os.environ["CARGO_TARGET_DIR"])
TOOLCHAIN = CACHE / "toolchain"
SYSROOT = CACHE / "guest"

# The folder for what is built from this checkout. All checkouts share the rest of the cache.
BUILD = CACHE / "checkouts" / tag(CHECKOUT)
