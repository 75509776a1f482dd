# SPDX-License-Identifier: GPL-2.0
"""Compiles the examples in the documentation of the abstractions.

Kbuild runs doctests only for the kernel's own crate. Here each example is compiled as a crate of
its own, with the options of a driver. An example therefore consists of items, not of statements.
"""

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .checks import run
from .crates import Crate
from .errors import Failure
from .kernel import TEST
from .paths import DRIVERS

ROOT = DRIVERS / "abstractions/flash_abstractions.rs"
DOC_MARK = re.compile(r"^ *//[/!] ?", re.MULTILINE)
EXAMPLE = re.compile(r"^ *//[/!] ```\n(.*?)^ *//[/!] ```$", re.MULTILINE | re.DOTALL)
# Nothing calls the functions of an example.
LINTS = ("-Dwarnings", "-Adead_code", "-Amissing_docs")


def _examples_in(source: Path) -> Iterator[str]:
    """The code of each example, after enough blank lines to keep its line numbers."""
    text = source.read_text()
    for match in EXAMPLE.finditer(text):
        yield "\n" * text.count("\n", 0, match.start(1)) + DOC_MARK.sub("", match[1])


def _public_modules(sources: list[Path]) -> Iterator[Path]:
    for source in sources:
        folder = source.parent if source == ROOT else source.with_suffix("")
        for name in re.findall(r"^pub mod (\w+);", source.read_text(), re.MULTILINE):
            yield folder / f"{name}.rs"


def check() -> None:
    """Raises `Failure` if a public module has no example, or if an example does not compile."""
    sources = sorted(ROOT.parent.rglob("*.rs"))
    for module in _public_modules(sources):
        if not any(_examples_in(module)):
            raise Failure(f"{module} is a public module, and needs an example")

    with TEST.built(), TEST.drivers() as build, tempfile.TemporaryDirectory() as folder:
        [crate] = (crate for crate in Crate.all_in(build) if crate.root == ROOT)
        options = crate.options_for(Path(folder))
        options += ["--emit=obj", "-L", "abstractions", "--extern", ROOT.stem, *LINTS]
        rustc = ("env", "-C", str(build), "RUSTC_BOOTSTRAP=1", *crate.variables, "rustc")
        example = Path(folder, "example.rs")
        for source in sources:
            for code in _examples_in(source):
                example.write_text(code)
                run(*rustc, *options, f"--remap-path-prefix={example}={source}", example)
