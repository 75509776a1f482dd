# SPDX-License-Identifier: GPL-2.0
"""Lists the project's source files by language, and installs ruff, which Debian lacks."""

import re
from pathlib import Path

from .cache import files_in, pip_installed
from .paths import CHECKOUT, DOCUMENTATION, DRIVERS, SCRIPTS

RUFF = "ruff==0.17.5"


def _all() -> list[Path]:
    folders = (CHECKOUT / ".ci", DOCUMENTATION, DRIVERS, SCRIPTS)
    return [path.relative_to(CHECKOUT) for folder in folders for path in files_in(folder)]


def _written_in(suffix: str, interpreter: bytes) -> list[Path]:
    def is_script(path: Path) -> bool:
        return bool(re.match(rb"#!.*[/ ]" + interpreter + rb"\b", (CHECKOUT / path).read_bytes()))

    return [path for path in _all() if path.suffix == suffix or is_script(path)]


def rust() -> list[Path]:
    """The Rust files, relative to the checkout."""
    return [path for path in _all() if path.suffix == ".rs"]


def python() -> list[Path]:
    """The Python modules and scripts, relative to the checkout."""
    return _written_in(".py", b"python3")


def shell() -> list[Path]:
    """The shell scripts for the host and for the guest, relative to the checkout."""
    return _written_in(".sh", b"(?:ba)?sh")


def ruff() -> Path:
    """The path of ruff. On first use, pip installs it into the cache."""
    return pip_installed("ruff", RUFF) / "bin/ruff"
