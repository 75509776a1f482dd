# SPDX-License-Identifier: GPL-2.0
"""Checks each way in which a user can build or install the tools."""

from pathlib import Path
from tempfile import TemporaryDirectory

from .. import tools
from ..checks import run
from ..errors import Failure
from ..paths import CHECKOUT


def static_arm() -> None:
    """Checks that the tools build as static 32-bit ARM programs. make test covers arm64."""
    for name, content in tools.programs("arm").items():
        with TemporaryDirectory() as folder:
            program = Path(folder) / name
            program.write_bytes(content)
            headers = run("llvm-readelf-19", "--file-header", "--program-headers", program)
        if "ELF32" not in headers or " ARM\n" not in headers or "INTERP" in headers:
            raise Failure(f"{name} is no static program for 32-bit ARM:\n{headers}")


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
