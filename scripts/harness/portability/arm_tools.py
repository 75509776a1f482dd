# SPDX-License-Identifier: GPL-2.0
"""Runs the tools for 32-bit ARM under QEMU, and compares each result with this computer's."""

import difflib
import hashlib
import os
import shlex
import stat
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from .. import tools
from ..checks import run
from ..errors import Failure
from ..paths import TESTS, VM
from .roots import fetch

# The SAM9's own core, which has ARMv5 and no floating point.
CORE = "arm926"
USED = ("jffs2-unsynced.chip", "ubifs-unsynced.chip", "nor-jffs2.img", "fat.img", "ftl.img")
# Makes the inputs that the test machine has not left. Some have a time or a size beyond 32 bits.
MORE_INPUTS = r"""
    xz --keep jffs2-synced.chip
    xxd ubifs-synced.chip >ubifs.hex
    mkdir tree
    seq 20000 >tree/text
    touch -d 2050-01-01 tree/text
    mkfs.jffs2 -n -e 16KiB -r tree -o late.jffs2
    mkfs.ubifs -m 512 -e 15872 -c 60 -x zstd -r tree -o late.ubifs
    { printf '\006\000\000\352%.0s' 1 2 3 4 5 6 7 8; seq 2000; } >code
    cp code huge
    truncate -s +4G huge
"""
WRAP = "sam9-boot wrap --soc sam9g15 --page-size 4096 --spare-size 224 --ecc-bits 12"
# Each command, with the exit status that it must have.
COMMANDS = {
    **{f"nexflash unpack ../{name} -o {name}": 0 for name in USED},
    "nexflash unpack ../jffs2-synced.chip.xz -o xz": 0,
    "nexflash unpack ../ubifs.hex -o hex": 0,
    "nexflash unpack ../late.jffs2 -o late-jffs2": 0,
    "nexflash unpack ../late.ubifs -o late-ubifs": 0,
    "nexflash unpack --list ../ubifs-synced.chip": 0,
    "nexflash info --json ../ubifs-synced.chip": 0,
    "nexflash extract ../ubifs-synced.chip -o chip.img": 0,
    "nexflash verify ../ubifs-synced.chip ../ubifs-unsynced.chip": 3,
    "nexflash info ../huge": 1,
    f"{WRAP} ../code -o boot.img": 0,
    f"{WRAP} ../code -o boot.raw --pmecc": 0,
    f"{WRAP} ../huge -o huge.img": 1,
    "sam9-boot check --json boot.img": 0,
    "sam9-boot check --json boot.raw": 0,
    "sam9-boot check ../fat.img": 3,
}


def _check_static(program: Path) -> None:
    headers = run("llvm-readelf-19", "--file-header", "--program-headers", program)
    if "ELF32" not in headers or " ARM\n" not in headers or "INTERP" in headers:
        raise Failure(f"{program.name} is no static program for 32-bit ARM:\n{headers}")


def _describe(path: Path, *, with_time: bool) -> str:
    status = path.lstat()
    text = f"{status.st_mode:o} {status.st_rdev:x} {status.st_mtime_ns if with_time else ''}"
    if stat.S_ISREG(status.st_mode):
        return f"{text} {status.st_nlink} {hashlib.sha256(path.read_bytes()).hexdigest()}"
    return f"{text} {os.readlink(path)}" if path.is_symlink() else text


def _results(folder: Path, programs: Path, *emulator: str | Path) -> list[str]:
    """Runs COMMANDS in `folder`. Returns what they print, and a line for each new file."""
    folder.mkdir()
    lines = []
    for command, expected in COMMANDS.items():
        name, *arguments = shlex.split(command)
        words = (*emulator, programs / name, *arguments)
        result = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
        output = result.stdout + result.stderr
        if result.returncode != expected:
            raise Failure(f"{output}{folder.name}: {command}: exit status {result.returncode}")
        lines += [f"$ {command}", *output.splitlines()]
    for path in sorted(folder.rglob("*")):
        # Only the files within an unpacked folder get their times from the input.
        description = _describe(path, with_time=path.parent != folder)
        lines.append(f"{path.relative_to(folder)}: {description}")
    return lines


def check() -> None:
    """Checks that the tools are static, and do the same work. make test covers arm64."""
    emulator = (fetch("qemu-user") / "qemu-arm", "-cpu", CORE)
    with TemporaryDirectory() as name:
        folder = Path(name)
        arm = tools.install(folder / "arm-programs", "arm")
        host = tools.install(folder / "host-programs")
        for program in arm.iterdir():
            _check_static(program)
        machine = ("--overlay", TESTS / "lib/boards/long.dtsi", "--share", folder)
        run(VM, *machine, "--", "sh -e /tests/unpack/lib/used.sh")
        run("env", "-C", folder, "sh", "-ec", MORE_INPUTS)
        expected = _results(folder / "host", host)
        found = _results(folder / "arm", arm, *emulator)
    if found != expected:
        raise Failure("\n".join(difflib.unified_diff(expected, found, "host", "arm", lineterm="")))
