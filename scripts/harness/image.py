# SPDX-License-Identifier: GPL-2.0
"""The file of scripts/vm --image."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import Refusal

SECTOR_BYTES = 536
DUMP_BYTES = 2048 * SECTOR_BYTES
# The simulator's addition to a dump: this header, the configuration register and the DIS.
HEADER = b"NX25FSIM\0\1"
IMAGE_BYTES = DUMP_BYTES + len(HEADER) + 2 + SECTOR_BYTES


def check(path: Path) -> None:
    """Refuses what cannot be a chip, without touching it."""
    if not path.exists():
        if not path.resolve().parent.is_dir():
            raise Refusal(f"cannot create {path}: the folder {path.parent} does not exist")
        if not os.access(path.resolve().parent, os.W_OK):
            raise Refusal(f"cannot create {path}: the folder {path.parent} is not writable")
    elif not path.is_file():
        raise Refusal(f"the image {path} is not a regular file")
    elif (size := path.stat().st_size) not in (0, DUMP_BYTES, IMAGE_BYTES):
        problem = "truncated" if size < DUMP_BYTES else "oversized or damaged"
        raise Refusal(
            f"the image {path} is {problem}: it has {size} bytes, not the {DUMP_BYTES} of a dump"
            f" (2048 x {SECTOR_BYTES}) or the {IMAGE_BYTES} of the simulator's own image"
        )
    # Inside the toolchain's namespace, access() lets a user write to all of their own files.
    elif not (os.access(path, os.R_OK | os.W_OK) and path.stat().st_mode & 0o222):
        raise Refusal(f"the image {path} is not writable: work on a copy")
    elif size == IMAGE_BYTES and not path.read_bytes().startswith(HEADER, DUMP_BYTES):
        raise Refusal(f"the image {path} is damaged, or from another version of the simulator")


@contextmanager
def claimed(path: Path) -> Iterator[None]:
    """Keeps other runs away from the image, which it creates if need be."""
    with path.open("ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Refusal(f"the image {path} is in use by another scripts/vm") from None
        yield
