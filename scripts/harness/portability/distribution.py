# SPDX-License-Identifier: GPL-2.0
"""Runs the tests that ask for the distribution kernel, which make test leaves out."""

import sys

from ..checks import run
from ..errors import Failure
from ..kernel import DISTRIBUTION
from ..testing import shell


def check() -> None:
    """Runs the tests on the distribution kernel, and prints each one's result."""
    names = [job.name for job in shell.jobs() if DISTRIBUTION in job.kernels]
    if not names:
        raise Failure("no test has --kernel distribution")
    # Build the kernel first, because `run` would hide the progress messages.
    with DISTRIBUTION.built():
        verdicts = run(sys.executable, "-P", "-m", "harness.testing", *names)
    print(*(f"      {line}" for line in verdicts.splitlines()), sep="\n")
