# SPDX-License-Identifier: GPL-2.0
"""The project's source files by language, and the one tool for them that Debian lacks."""

import re
from pathlib import Path

from .cache import Step, built, files_in, fingerprint
from .paths import CACHE, CHECKOUT, DOCUMENTATION, DRIVERS, SCRIPTS

RUFF = "ruff==0.17.5"


def _all() -> list[Path]:
    folders = (CHECKOUT / ".ci", DOCUMENTATION, DRIVERS, SCRIPTS)
    return [path.relative_to(CHECKOUT) for folder in folders for path in files_in(folder)]


def _written_in(suffix: str, interpreter: bytes) -> list[Path]:
    def is_script(path: Path) -> bool:
        return bool(re.match(rb"#!.*[/ ]" + interpreter + rb"\b", (CHECKOUT / path).read_bytes()))

    return [path for path in _all() if path.suffix == suffix or is_script(path)]


def rust() -> list[Path]:
    """Like the others, relative to the checkout."""
    return [path for path in _all() if path.suffix == ".rs"]


def python() -> list[Path]:
    """Modules and scripts."""
    return _written_in(".py", b"python3")


def shell() -> list[Path]:
    """For the host and for the guest."""
    return _written_in(".sh", b"(?:ba)?sh")


def ruff() -> Path:
    """The program, which pip first installs into the cache."""

    def install(step: Step) -> None:
        options = "--quiet --no-deps --no-cache-dir --only-binary=:all: --upgrade --target=."
        step.run("pip", "install", *options.split(), RUFF)

    with built(CACHE / "ruff", RUFF, fingerprint(RUFF), install) as folder:
        return folder / "bin/ruff"
