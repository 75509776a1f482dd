# SPDX-License-Identifier: GPL-2.0
"""The file of scripts/vm --image."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import Refusal
from .machine.parts import PARTS, Part

# The simulator's addition to a dump: this header, the configuration register and the DIS.
HEADER = b"NX25FSIM\0\1"


def _sizes(part: Part) -> tuple[int, int]:
    """Of a plain dump, and of a whole image."""
    dump = part.sectors * part.sector_bytes
    return dump, dump + len(HEADER) + 2 + part.sector_bytes


def check(path: Path, part: Part) -> None:
    """Refuses what cannot be a chip of this part, without touching it."""
    dump, whole = _sizes(part)
    if not path.exists():
        if not path.resolve().parent.is_dir():
            raise Refusal(f"cannot create {path}: the folder {path.parent} does not exist")
        if not os.access(path.resolve().parent, os.W_OK):
            raise Refusal(f"cannot create {path}: the folder {path.parent} is not writable")
    elif not path.is_file():
        raise Refusal(f"the image {path} is not a regular file")
    elif (size := path.stat().st_size) not in (0, dump, whole):
        for other in PARTS.values():
            if size in _sizes(other):
                raise Refusal(
                    f"the image {path} has the size of an {other.name}, not of an {part.name}:"
                    f" use --part {other.name}"
                )
        problem = "truncated" if size < dump else "oversized or damaged"
        raise Refusal(
            f"the image {path} is {problem}: it has {size} bytes, not the {dump} of a dump"
            f" ({part.sectors} x {part.sector_bytes}) or the {whole} of the simulator's own image"
        )
    # Inside the toolchain's namespace, access() lets a user write to all of their own files.
    elif not (os.access(path, os.R_OK | os.W_OK) and path.stat().st_mode & 0o222):
        raise Refusal(f"the image {path} is not writable: work on a copy")
    elif size == whole and not path.read_bytes().startswith(HEADER, dump):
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
