# SPDX-License-Identifier: GPL-2.0
"""Runs named checks one after another, for make lint and make portability."""

import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from fnmatch import fnmatchcase
from pathlib import Path

from .errors import Failure, Refusal, Skipped
from .paths import CHECKOUT


def run(*command: str | Path, preexec_fn: Callable[[], None] | None = None) -> str:
    """Runs `command` in the checkout and returns its output. Raises `Failure` if it fails."""
    result = subprocess.run(
        command,
        cwd=CHECKOUT,
        preexec_fn=preexec_fn,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
        check=False,
    )
    if result.returncode != 0:
        raise Failure(result.stdout.rstrip() or f"{command[0]}: exit status {result.returncode}")
    return result.stdout


def run_silent(*command: str | Path) -> None:
    """Runs `command`, and raises `Failure` if it prints anything, such as a warning."""
    if output := run(*command).rstrip():
        raise Failure(output)


def run_checks(checks: Mapping[str, Callable[[], None]]) -> int:
    """Runs the checks that match the command line, or all of them, and returns the exit status.

    A check reports a problem by raising `Failure`, and raises `Skipped` if it cannot run.
    """
    chosen = set()
    for pattern in sys.argv[1:] or ["*"]:
        if not (found := [name for name in checks if fnmatchcase(name, f"*{pattern}*")]):
            raise Refusal(f"{pattern} matches none of {', '.join(checks)}")
        chosen |= set(found)

    failed = []
    for name in filter(chosen.__contains__, checks):
        started, verdict, lines = time.monotonic(), "PASS", []
        try:
            checks[name]()
        except Skipped as reason:
            verdict, lines = "SKIP", [f"      {line}" for line in str(reason).splitlines()]
        except Failure as failure:
            verdict, lines = "FAIL", [f"      {line}" for line in str(failure).splitlines()]
            failed.append(name)
        print(f"{verdict}  {name} ({time.monotonic() - started:.0f} s)", *lines, sep="\n")
        sys.stdout.flush()
    if failed:
        print(f"Failed: {' '.join(failed)}")
    return 1 if failed else 0
