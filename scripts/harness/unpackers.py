# SPDX-License-Identifier: GPL-2.0
"""Prints the folder into which pip has put jefferson and ubi_reader, for the tests."""

from .cache import Step, built, fingerprint
from .errors import run_main
from .paths import CACHE

PACKAGES = ("jefferson==0.4.8", "ubi_reader==0.8.16")


def main() -> int:
    """Installs the packages, and prints their folder. Run them with that folder in PYTHONPATH."""

    def install(step: Step) -> None:
        options = "--quiet --no-cache-dir --only-binary=:all: --upgrade --target=."
        step.run("pip", "install", *options.split(), *PACKAGES)

    with built(CACHE / "unpackers", " and ".join(PACKAGES), fingerprint(*PACKAGES), install) as at:
        print(at)
    return 0


run_main(main)
