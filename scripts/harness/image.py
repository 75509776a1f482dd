# SPDX-License-Identifier: GPL-2.0
"""Checks and locks the file in which scripts/vm --image keeps the simulated chip."""

import fcntl
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import Refusal
from .machine.parts import PARTS, Card, Part

# After the sectors, the simulator stores this header, the chip's configuration register, and its
# device information sector (DIS).
HEADER = b"NX25FSIM\0\1"
# What nexflash appends to a full dump whose read failed. A count of two bytes follows.
PARTIAL = b"UNVERIFIEDPARTIAL"
PARTIAL_SIZE = len(PARTIAL) + 2
TAG = 0xC9
# The offsets at which a DIS has a sync byte, whose value is TAG.
SYNC_BYTES = (0, 44, 72, 73)
PAGE_BYTES = 512
# The start of Intel HEX or of S-records, after any byte-order mark.
RECORD = re.compile(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*[:Ss][0-9A-Fa-f]{9}")


def _sizes(part: Part) -> tuple[int, int]:
    """The size in bytes of a plain dump of `part`, and of one with the simulator's trailer."""
    dump = part.sectors * part.sector_bytes
    return dump, dump + len(HEADER) + 2 + part.sector_bytes


def _is_from_nanddump(dump: bytes, part: Part) -> bool:
    """Whether `dump` has each page's data before its OOB bytes, as nanddump writes them."""
    step = -(-PAGE_BYTES // part.sector_bytes) * part.sector_bytes

    def evidence(pages: list[bytes]) -> tuple[bool, ...]:
        """Signs that `pages` are in the chip's byte order, strongest first, for comparing.

        The signs are a copy of the DIS in the last sector, and tags at the start of the pages.
        """
        is_dis = step == part.sector_bytes and all(pages[-1][at] == TAG for at in SYNC_BYTES)
        tagged = sum(page[0] == TAG for page in pages) / len(pages)
        return is_dis, tagged > 3 / 4, tagged > 1 / 8

    pages = [dump[start : start + step] for start in range(0, len(dump), step)]
    return evidence([page[PAGE_BYTES:] + page[:PAGE_BYTES] for page in pages]) > evidence(pages)


def _other_form(path: Path, part: Part) -> str | None:
    """Describes the dump's file format, if that is one which the simulator cannot load."""
    size, (dump, _) = path.stat().st_size, _sizes(part)
    if not os.access(path, os.R_OK):
        return None
    with path.open("rb") as file:
        start = file.read(dump)
    # Dropping the zero bytes lets the same pattern match text in UTF-16.
    if RECORD.match(start[:64].replace(b"\0", b"")):
        return "is in Intel HEX or S-records"
    if size == dump and _is_from_nanddump(start, part):
        return "is in the order of nanddump"
    stride, rest = divmod(size, part.sectors)
    if not rest and part.sector_bytes < stride < 2 * part.sector_bytes:
        return f"seems to have each sector padded to {stride} bytes"
    return None


def _check_dump(path: Path, part: Part) -> None:
    dump, whole = _sizes(part)
    if form := _other_form(path, part):
        raise Refusal(
            f'the dump {path} {form}: "nexflash convert {path} -o FILE" makes one that works,'
            ' and "make tools" builds that program'
        )
    size, readable = path.stat().st_size, os.access(path, os.R_OK)
    if size == whole + PARTIAL_SIZE and readable and path.read_bytes().startswith(PARTIAL, whole):
        raise Refusal(f"the dump {path} is partial, because its read failed: dump the chip again")
    if size not in (0, dump, whole):
        for other in sorted(PARTS.values(), key=lambda other: other.board != part.board):
            if size in _sizes(other):
                raise Refusal(
                    f"the dump {path} has the size of an {other.name}, not of an {part.name}:"
                    f" use --part {other.name}"
                )
        problem = "truncated" if size < dump else "oversized or damaged"
        raise Refusal(
            f"the dump {path} is {problem}: it has {size} bytes, not the {dump} of a plain dump"
            f" ({part.sectors} x {part.sector_bytes}) or the {whole} of a full one."
            ' "nexflash convert" reads dumps in other forms'
        )
    if size == whole and readable and not path.read_bytes().startswith(HEADER, dump):
        raise Refusal(f"the dump {path} is damaged, or from another version of the simulator")


def _check_card(path: Path, card: Card) -> None:
    if (size := path.stat().st_size) not in (0, card.size, card.size + card.trailer):
        raise Refusal(
            f"the image {path} has {size} bytes, but the part {card.name} has {card.size},"
            f" which {card.trailer} of its other cells may follow"
        )


def check(path: Path, part: Part | Card) -> None:
    """Raises `Refusal` if `path` cannot hold a simulated `part`. Never changes the file."""
    if not path.exists():
        if not path.resolve().parent.is_dir():
            raise Refusal(f"cannot create {path}: the folder {path.parent} does not exist")
        if not os.access(path.resolve().parent, os.W_OK):
            raise Refusal(f"cannot create {path}: the folder {path.parent} is not writable")
        return
    if not path.is_file():
        raise Refusal(f"the image {path} is not a regular file")
    if isinstance(part, Part):
        _check_dump(path, part)
    else:
        _check_card(path, part)
    # Inside the toolchain's namespace, access() lets a user write to all of their own files.
    if not (os.access(path, os.R_OK | os.W_OK) and path.stat().st_mode & 0o222):
        raise Refusal(f"the image {path} is not writable: work on a copy")


@contextmanager
def claimed(path: Path) -> Iterator[None]:
    """Locks `path` against other runs of scripts/vm, and creates the file if it is missing."""
    with path.open("ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Refusal(f"the image {path} is in use by another scripts/vm") from None
        yield
