# SPDX-License-Identifier: GPL-2.0
"""How a program of the harness fails."""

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


class TimedOut(Failure):
    """The test machine ran for too long."""

    status = 124


def run_main(main: Callable[[], int]) -> NoReturn:
    """Exits with the status of `main`."""
    # Unwind, so that child processes are stopped.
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
