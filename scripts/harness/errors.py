# SPDX-License-Identifier: GPL-2.0
"""The exceptions that end a program of the harness, and their exit statuses."""

import signal
import sys
from collections.abc import Callable
from typing import NoReturn


class Failure(Exception):
    """Ends the program with a message and no traceback."""

    status = 125


class Refusal(Failure):
    """The user's input is wrong, and nothing has been changed."""

    status = 2


class Skipped(Failure):
    """A check cannot run here, for a reason that is no fault of the project's."""


class TimedOut(Failure):
    """The test machine ran for too long."""

    status = 124


def run_main(main: Callable[[], int]) -> NoReturn:
    """Runs `main` and exits with its result, or with the message and status of a `Failure`."""
    # Turn SIGTERM into an exception, so that `finally` blocks stop the child processes.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        sys.exit(main())
    except Failure as failure:
        print(f"error: {failure}", file=sys.stderr)
        sys.exit(failure.status)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except BrokenPipeError:
        # Python would complain once more when it flushes the stream at exit.
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        sys.exit(128 + signal.SIGPIPE)
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(Failure.status)
