# SPDX-License-Identifier: GPL-2.0
"""Runs the tests that ask for Debian's or the distribution kernel, which make test leaves out."""

import sys

from ..checks import run
from ..errors import Failure, Skipped
from ..kernel import Kernel
from ..testing import shell


def check(kernel: Kernel) -> None:
    """Runs the tests on `kernel`, and prints each one's result."""
    names = [job.name for job in shell.jobs() if kernel in job.kernels]
    if not names:
        raise Failure(f"no test has --kernel {kernel.name}")
    if kernel.absence:
        raise Skipped(f"{kernel.absence}\n{len(names)} skipped: {' '.join(names)}")
    # Build the kernel first, because `run` would hide the progress messages.
    with kernel.built():
        verdicts = run(sys.executable, "-P", "-m", "harness.testing", *names)
    print(*(f"      {line}" for line in verdicts.splitlines()), sep="\n")
