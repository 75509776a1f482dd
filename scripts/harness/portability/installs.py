# SPDX-License-Identifier: GPL-2.0
"""Checks each way in which a user can install the tools with cargo."""

from pathlib import Path
from tempfile import TemporaryDirectory

from .. import tools
from ..checks import run
from ..errors import Failure
from ..paths import CHECKOUT


def _install(name: str, *source: str | Path) -> None:
    with TemporaryDirectory() as root:
        run("cargo", "install", "--locked", "--root", root, *source)
        if not run(f"{root}/bin/{name}", "--version").startswith(name):
            raise Failure(f"what {source[0]} has installed is not {name}")


def cargo_install() -> None:
    """Installs the last commit's tools with cargo, from make dist's tarball and from a git URL."""
    with TemporaryDirectory() as folder:
        run("scripts/dist", folder)
        run("tar", "-C", folder, "--strip-components=1", "-xf", *Path(folder).glob("*.tar.gz"))
        for name in tools.PROGRAMS:
            _install(name, "--path", f"{folder}/scripts/tools/{name}")
    for name in tools.PROGRAMS:
        _install(name, "--git", CHECKOUT.as_uri(), name)
