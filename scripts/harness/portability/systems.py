# SPDX-License-Identifier: GPL-2.0
"""Checks that the tools compile for macOS and Windows.

Debian has neither system's libraries, so nothing is linked or run. cargo builds Rust's standard
library from its source, which RUSTC_BOOTSTRAP allows a stable compiler to do.
"""

from ..checks import run_silent
from ..tools import PROGRAMS, WORKSPACE


def _check(target: str) -> None:
    options = ["--quiet", "--locked", f"--manifest-path={WORKSPACE}/Cargo.toml"]
    options += ["-Zbuild-std", f"--target={target}", *(f"--package={name}" for name in PROGRAMS)]
    run_silent("env", "RUSTC_BOOTSTRAP=1", "cargo", "check", *options)


def macos() -> None:
    """Fails on any error or warning for a Mac with Apple's processor."""
    _check("aarch64-apple-darwin")


def windows() -> None:
    """Fails on any error or warning for 64-bit Windows."""
    _check("x86_64-pc-windows-msvc")
