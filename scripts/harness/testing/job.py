# SPDX-License-Identifier: GPL-2.0
"""The jobs that the test runner schedules, and their results."""

import os
import signal
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..debian import HEADERS
from ..kernel import DISTRIBUTION, TEST, Kernel
from ..paths import BUILD, TESTS, VM

# Seconds after which a hung host test is killed. scripts/vm has a shorter time-out of its own.
TIMEOUT = 3600
# The status of a host test that cannot run in this checkout. Its output says why.
SKIP = 77


@dataclass(frozen=True)
class Result:
    """The verdict on one test."""

    name: str
    passed: bool
    log: str
    skipped: bool = False


@dataclass(frozen=True)
class Job:
    """Runs one test, or all KUnit cases."""

    name: str
    run: Callable[[], list[Result]]
    kernels: tuple[Kernel, ...] = (TEST,)
    is_slow: bool = False
    # The architectures for which the job needs the tools built. None stands for the host's.
    tools: tuple[str | None, ...] = ()


_groups: set[int] = set()


def stop_all() -> None:
    """Kills every process that `execute` has started."""
    for group in list(_groups):
        _kill(group)


def _kill(group: int) -> None:
    with suppress(ProcessLookupError):
        os.killpg(group, signal.SIGKILL)
    _groups.discard(group)


def execute(name: str, command: list[str | Path], folder: Path, may_skip: bool = False) -> Result:
    """Runs a test's command, and then kills whatever that has left running."""
    variables = {
        "VM": str(VM),
        "TESTS": str(TESTS),
        "SKIP": str(SKIP),
        "CHECKOUT_BUILD": str(BUILD),
        "KERNEL_BUILD": str(TEST.folder),
        "DISTRIBUTION_BUILD": str(DISTRIBUTION.folder),
        "DEBIAN_HEADERS": str(HEADERS),
    }
    with tempfile.TemporaryFile("a+", errors="replace") as log:
        child = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | variables,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        _groups.add(child.pid)
        try:
            ending = f"exit status {child.wait(TIMEOUT)}"
        except subprocess.TimeoutExpired:
            ending = f"timed out after {TIMEOUT} s"
        _kill(child.pid)
        log.seek(0)
        if may_skip and child.wait() == SKIP:
            return Result(name, False, log.read(), skipped=True)
        return Result(name, child.wait() == 0, f"{log.read()}({ending})\n")
