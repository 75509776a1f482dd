# SPDX-License-Identifier: GPL-2.0
"""Writes cpio archives for an initramfs. The kernel accepts several archives concatenated."""

import os
import stat
from pathlib import Path, PurePosixPath


class Archive:
    """A "newc" archive in which root owns everything."""

    def __init__(self) -> None:
        self._entries: dict[PurePosixPath, tuple[int, bytes]] = {}

    def _add(self, name: str, mode: int, data: bytes = b"") -> None:
        path = PurePosixPath(name.lstrip("/"))
        for parent in reversed(path.parents[:-1]):
            self._entries.setdefault(parent, (stat.S_IFDIR | 0o755, b""))
        self._entries[path] = (mode, data)

    def folder(self, name: str) -> None:
        """Adds an empty folder."""
        self._add(name, stat.S_IFDIR | 0o755)

    def link(self, name: str, target: str) -> None:
        """Adds a symbolic link."""
        self._add(name, stat.S_IFLNK | 0o777, os.fsencode(target))

    def file(self, name: str, data: bytes) -> None:
        """Adds an executable file."""
        self._add(name, stat.S_IFREG | 0o755, data)

    def copy(self, name: str, source: Path) -> None:
        """Adds a copy of the host's file `source`, with its mode."""
        self._add(name, source.stat().st_mode, source.read_bytes())

    def __bytes__(self) -> bytes:
        out = bytearray()
        entries = [*self._entries.items(), (PurePosixPath("TRAILER!!!"), (0, b""))]
        for inode, (path, (mode, data)) in enumerate(entries, 1):
            name = os.fsencode(path) + b"\0"
            fields = (inode, mode, 0, 0, 1, 0, len(data), 0, 0, 0, 0, len(name), 0)
            header = b"070701" + b"".join(b"%08x" % field for field in fields)
            for part in (header + name, data):
                out += part + bytes(-len(part) % 4)
        return bytes(out)
