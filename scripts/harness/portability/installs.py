# SPDX-License-Identifier: GPL-2.0
"""The tools, in each way that a user gets them."""

from pathlib import Path
from tempfile import TemporaryDirectory

from .. import tools
from ..checks import run
from ..errors import Failure
from ..paths import CHECKOUT


def static_arm() -> None:
    """The one for arm64 runs in the tests."""
    with TemporaryDirectory() as folder:
        program = Path(folder) / "nexflash"
        program.write_bytes(tools.nexflash("arm"))
        headers = run("llvm-readelf-19", "--file-header", "--program-headers", program)
    if "ELF32" not in headers or " ARM\n" not in headers or "INTERP" in headers:
        raise Failure(f"this is no static program for 32-bit ARM:\n{headers}")


def cargo_install() -> None:
    """From the checkout, and from its last commit as from a git URL."""
    sources = [["--path", "scripts/tools/nexflash"]]
    if (CHECKOUT / ".git").exists():
        sources.append(["--git", CHECKOUT.as_uri(), "nexflash"])
    for source in sources:
        with TemporaryDirectory() as root:
            run("cargo", "install", "--locked", "--root", root, *source)
            if "extract" not in run(f"{root}/bin/nexflash", "--help"):
                raise Failure(f"what {source[0]} has installed is not nexflash")
