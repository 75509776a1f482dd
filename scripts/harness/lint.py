# SPDX-License-Identifier: GPL-2.0
"""make lint. Every warning is an error."""

from pathlib import Path

from . import binding, crates, examples, imports, sources
from .checks import run, run_checks
from .develop import build_manual
from .errors import run_main
from .kernel import FOR_TESTS, TEST
from .paths import BUILD, DRIVERS


def _rustfmt() -> None:
    run("rustfmt", "--check", *sources.rust())


def _shellcheck() -> None:
    def dialect(path: Path) -> str:
        """Tests have no first line that would tell."""
        if not path.is_relative_to("scripts/tests"):
            return "--"
        return "--shell=bash" if path.name.endswith(".host.sh") else "--shell=busybox"

    files = sources.shell()
    for option in sorted(set(map(dialect, files))):
        run("shellcheck", "--format=gcc", option, *(f for f in files if dialect(f) == option))


def _ruff() -> None:
    run(sources.ruff(), "check", "--no-cache", "--output-format=concise", *sources.python())
    run(sources.ruff(), "format", "--no-cache", "--diff", *sources.python())


def _mypy() -> None:
    run("mypy", "--strict", "--scripts-are-modules", f"--cache-dir={BUILD}/mypy", *sources.python())


def _clippy() -> None:
    everything = TEST.variables(simulators=True) + FOR_TESTS
    # Code can be dead in either build alone.
    for name, options in {"clippy": (), "clippy-tests": everything}.items():
        strict = ("CLIPPY=1", "KRUSTFLAGS=-Dwarnings", "KCFLAGS=-Werror", "--keep-going")
        with TEST.built(), TEST.modules(name, DRIVERS, *options, *strict):
            pass


def _cargo_clippy() -> None:
    manifest = "--manifest-path=scripts/tools/Cargo.toml"
    options = ("--locked", "--quiet", "--all-targets", "--all-features", "--", "-Dwarnings")
    # Left to itself, cargo would prefer one that rustup has installed.
    run("cargo-clippy", "clippy", manifest, *options)


CHECKS = {
    "rustfmt": _rustfmt,
    "shellcheck": _shellcheck,
    "ruff": _ruff,
    "mypy": _mypy,
    "dt-schema": binding.check,
    "sphinx": lambda: build_manual(BUILD / "html"),
    "imports": imports.check,
    "cargo-clippy": _cargo_clippy,
    "clippy": _clippy,
    "rustdoc": lambda: crates.document(BUILD / "rustdoc"),
    "examples": examples.check,
}

run_main(lambda: run_checks(CHECKS))
