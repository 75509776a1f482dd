# SPDX-License-Identifier: GPL-2.0
"""A kernel tree with the project in it, made as Documentation/building.rst says."""

from pathlib import Path

from ..paths import CACHE, CHECKOUT, LINUX, tag

TREE = CACHE / f"graft-{tag(LINUX)}"
MTD = Path("drivers/mtd")


def _write(path: Path, text: str) -> None:
    """Writes `text` only if the file differs, so that Kbuild does not rebuild needlessly."""
    if not path.exists() or path.read_text() != text:
        path.write_text(text)


def prepare() -> None:
    """Creates TREE from links into the Linux source, which is not changed.

    Only the Kconfig and the Makefile of drivers/mtd are edited copies.
    """
    edited = {LINUX / MTD / "Kconfig", LINUX / MTD / "Makefile"}
    for folder in (*reversed(MTD.parents), MTD):
        (TREE / folder).mkdir(parents=True, exist_ok=True)
    for folder in (*MTD.parents, MTD):
        for entry in set((LINUX / folder).iterdir()) - edited:
            link = TREE / folder / entry.name
            if not link.exists(follow_symlinks=False):
                link.symlink_to(entry)

    project = TREE / MTD / "nx25f"
    project.unlink(missing_ok=True)
    project.symlink_to(CHECKOUT)
    kconfig, makefile = ((LINUX / MTD / name).read_text() for name in ("Kconfig", "Makefile"))
    line = 'source "drivers/mtd/nx25f/Kconfig"\n'
    _write(TREE / MTD / "Kconfig", kconfig.replace("endif # MTD", f"{line}endif # MTD"))
    _write(TREE / MTD / "Makefile", f"{makefile}obj-y += nx25f/\n")
