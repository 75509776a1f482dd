# SPDX-License-Identifier: GPL-2.0
"""Implements the make targets format, htmldocs, rustdoc and rust-analyzer."""

import sys
from pathlib import Path

from . import crates, sources
from .cache import progress
from .checks import run
from .errors import run_main
from .paths import BUILD, CHECKOUT, DOCUMENTATION


def build_manual(output: Path) -> None:
    """Builds the manual as HTML in `output`. Raises `Failure` for any warning of Sphinx."""
    options = ("--quiet", "--fail-on-warning", "--nitpicky", "--fresh-env")
    run("sphinx-build", *options, "--doctree-dir", BUILD / "doctrees", DOCUMENTATION, output)


def main() -> int:
    """Carries out the make target that the first command-line argument names."""
    match sys.argv[1]:
        case "format":
            run("rustfmt", *sources.rust())
            run(sources.ruff(), "format", "--no-cache", *sources.python())
        case "htmldocs":
            build_manual(CHECKOUT / "build/html")
            progress("WROTE", "build/html/index.html")
        case "rustdoc":
            crates.document(CHECKOUT / "build/rustdoc")
            progress("WROTE", "build/rustdoc/index.html")
        case "rust-analyzer":
            crates.describe(CHECKOUT / "rust-project.json")
            progress("WROTE", "rust-project.json; the server is scripts/toolchain rust-analyzer")
    return 0


if __name__ == "__main__":
    run_main(main)
