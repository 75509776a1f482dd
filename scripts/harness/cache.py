# SPDX-License-Identifier: GPL-2.0
"""Build steps that run only when an input has changed, and one process at a time."""

import fcntl
import hashlib
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .errors import Failure
from .paths import CACHE, TOOLCHAIN

PROGRESS_SECONDS = 30


def progress(verb: str, text: str) -> None:
    """Prints a line in the style of Kbuild."""
    print(f"  {verb:<7} {text}", file=sys.stderr, flush=True)


def files_in(folder: Path) -> list[Path]:
    """Every file below `folder`, except hidden files and cargo's `target` folders."""
    found = []
    for parent, folders, names in folder.walk():
        folders[:] = [name for name in folders if not name.startswith(".") and name != "target"]
        found += [parent / name for name in names if not name.startswith(".")]
    return sorted(path for path in found if path.is_file())


def fingerprint(*inputs: Path | str) -> str:
    """A hash of the toolchain and of `inputs`, to tell whether a build is up to date.

    A string counts by its text, a file by its size and time, and a folder by all files in it.
    """
    digest = hashlib.sha256()
    for item in (TOOLCHAIN / ".recipe", *inputs):
        if isinstance(item, str):
            digest.update(item.encode() + b"\0")
            continue
        for path in files_in(item) if item.is_dir() else [item]:
            status = path.stat()
            digest.update(os.fsencode(f"{path} {status.st_size} {status.st_mtime_ns}\0"))
    return digest.hexdigest()


@dataclass(frozen=True)
class Step:
    """A locked folder of the cache, in which something is being built."""

    folder: Path
    what: str
    lock: int

    def run(self, *command: str | Path) -> str:
        """Returns the output of `command`, which is shown only if it fails."""
        started = time.monotonic()
        # The child inherits the lock, since it may outlive a parent that is killed.
        with subprocess.Popen(
            command,
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=[self.lock],
            errors="replace",
        ) as child:
            try:
                while (output := _output_once_done(child)) is None:
                    progress("...", f"{self.what}: {time.monotonic() - started:.0f} s")
            finally:
                child.terminate()
        if child.returncode != 0:
            raise Failure(f"cannot build {self.what}:\n{output.rstrip()}")
        return output


def _output_once_done(child: subprocess.Popen[str]) -> str | None:
    try:
        return child.communicate(timeout=PROGRESS_SECONDS)[0]
    except subprocess.TimeoutExpired:
        return None


def _acquire(lock: int, mode: int, what: str) -> None:
    try:
        fcntl.flock(lock, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        progress("WAIT", f"{what}, held by another run")
        fcntl.flock(lock, mode)


@contextmanager
def locked(folder: Path, what: str) -> Iterator[Step]:
    """Holds an exclusive lock on `folder`. `what` names it in messages while waiting."""
    folder.mkdir(parents=True, exist_ok=True)
    with open(f"{folder}.lock", "w") as lock:
        _acquire(lock.fileno(), fcntl.LOCK_EX, what)
        yield Step(folder, what, lock.fileno())


def stamp_of(folder: Path) -> Path:
    """The file that marks the build in `folder` as complete, and holds its inputs' fingerprint."""
    return folder / ".stamp"


@contextmanager
def built(folder: Path, what: str, inputs: str, build: Callable[[Step], None]) -> Iterator[Path]:
    """Calls `build` unless `folder` was built from the fingerprint `inputs`, and yields `folder`.

    A shared lock prevents a rebuild while the caller uses the folder. `build` may find the
    remains of an older or an interrupted build in it.
    """
    stamp = stamp_of(folder)

    def is_current() -> bool:
        return stamp.exists() and stamp.read_text() == inputs

    folder.mkdir(parents=True, exist_ok=True)
    # The second lock, "gate", covers only the check and the build. Without it, a process that
    # waits for another's build would also have to wait until that one had finished reading.
    with open(f"{folder}.lock", "w") as lock:
        with open(f"{folder}.gate", "w") as gate:
            if is_current():
                fcntl.flock(gate, fcntl.LOCK_EX)
            else:
                _acquire(gate.fileno(), fcntl.LOCK_EX, what)
            if not is_current():
                _acquire(lock.fileno(), fcntl.LOCK_EX, what)
                stamp.unlink(missing_ok=True)
                progress("BUILD", what)
                build(Step(folder, what, lock.fileno()))
                stamp.write_text(inputs)
            fcntl.flock(lock, fcntl.LOCK_SH)
        yield folder


def pip_installed(name: str, *packages: str) -> Path:
    """The cache's folder `name`, into which pip installs `packages` on first use."""

    def install(step: Step) -> None:
        options = "--quiet --no-cache-dir --only-binary=:all: --upgrade --target=."
        step.run("pip", "install", *options.split(), *packages)

    with built(CACHE / name, " and ".join(packages), fingerprint(*packages), install) as folder:
        return folder
