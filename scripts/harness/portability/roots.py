# SPDX-License-Identifier: GPL-2.0
"""Debian packages that only one check needs, and root folders that are made of them."""

import ctypes
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from ..cache import Step, built, fingerprint
from ..checks import run
from ..errors import Failure
from ..paths import CACHE

SCRIPT = Path(__file__).with_suffix(".sh")
MNT_DETACH = 2
# base-passwd comes first, because the other packages' scripts name users and groups.
BOOTSTRAP = """
    echo force-unsafe-io >/etc/dpkg/dpkg.cfg.d/no-fsync
    ln -s mawk /usr/bin/awk
    dpkg --force-depends --install /mnt/bootstrap/base-passwd_*.deb
    dpkg --force-depends --unpack /mnt/bootstrap/*.deb
    dpkg --configure --pending
    apt-get --yes install /mnt/installed/*.deb
"""


def _leave_toolchain() -> None:
    """Gives this process a mount namespace of its own, in which /usr is the host's again."""
    os.unshare(os.CLONE_NEWNS)
    if ctypes.CDLL(None, use_errno=True).umount2(b"/usr", MNT_DETACH) != 0:
        raise OSError(ctypes.get_errno(), "cannot unmount the toolchain")


def fetch(name: str, *arguments: str) -> Path:
    """Has roots.sh fill the cache's folder `name`, unless that is done, and returns the folder."""
    command = (str(SCRIPT), f"fetch-{name}", *arguments)
    if subprocess.run(command, preexec_fn=_leave_toolchain, check=False).returncode != 0:
        raise Failure(f"cannot download {name}")
    return CACHE / name


@dataclass(frozen=True)
class Root:
    """A folder that holds a Debian system. Commands in it see the folder `share` as /mnt."""

    folder: Path
    share: Path

    def run(self, *command: str) -> str:
        """Runs `command` there and returns its output. Raises `Failure` if it fails."""
        return run(SCRIPT, "enter", self.folder, self.share, *command, preexec_fn=_leave_toolchain)

    def run_as_root(self, *command: str) -> str:
        """Like `run`, for a command that may change the owners of files."""
        return self.run("fakeroot-sysv", *command)


@contextmanager
def fresh_system(packages: Path, share: Path) -> Iterator[Root]:
    """Yields a throwaway copy of the system that consists of `packages`, from fetch("system")."""

    def install(step: Step) -> None:
        root = Root(step.folder / "root", packages)
        run("rm", "-rf", root.folder)
        for package in sorted((packages / "bootstrap").iterdir()):
            step.run("dpkg-deb", "--extract", package, root.folder)
        root.run_as_root("sh", "-ec", BOOTSTRAP)

    inputs = fingerprint(packages, BOOTSTRAP)
    with TemporaryDirectory(dir=CACHE, prefix="system-copy-") as copy:
        with built(CACHE / "system-root", "a Debian 13 system", inputs, install) as folder:
            run("cp", "-a", "--reflink=auto", folder / "root", copy)
        yield Root(Path(copy) / "root", share)
