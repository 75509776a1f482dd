# SPDX-License-Identifier: GPL-2.0
"""The parts of scripts/bench that measure nexflash unpack. They run on the host."""

import ctypes
import os
import random
import shutil
import struct
import subprocess
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from .. import tools, unpackers
from ..checks import run
from ..errors import Failure
from .table import row, verdict

SIZES_MIB = (1, 4, 16, 64)
RUNS = 3
SPEED_AIM = 10
MEMORY_AIM_MIB = 256
ERASE_SIZE = 32 << 10
PAGE_SIZE = 512
PR_SET_CHILD_SUBREAPER = 36


@dataclass(frozen=True)
class Cost:
    """What one run of a program took."""

    elapsed_seconds: float
    cpu_seconds: float
    peak_mib: float
    status: int


def _measure(*command: str | Path) -> Cost:
    """Runs `command` in the background of a shell, and adopts it when the shell exits.

    A direct child would count this interpreter's memory in its own peak.
    """
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    # The pipe holds the command back until the shell is gone, so that the shell cannot reap it.
    script = 'exec 3<&0; (read _ <&3; exec "$@" >/dev/null 2>&1) & echo $!'
    with subprocess.Popen(
        ["sh", "-c", script, "sh", *command], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as shell:
        assert shell.stdout is not None
        process = int(shell.stdout.readline())
        shell.wait()
        start = time.monotonic()
    _, status, usage = os.wait4(process, 0)
    elapsed, cpu = time.monotonic() - start, usage.ru_utime + usage.ru_stime
    return Cost(elapsed, cpu, usage.ru_maxrss / 1024, os.waitstatus_to_exitcode(status))


def _make_tree(tree: Path, image_bytes: int) -> None:
    """Files of 1 to 256 KiB, by turns random and text, that compress to about `image_bytes`."""
    source = random.Random(1)
    words = [source.randbytes(source.randint(1, 5)).hex() for _ in range(500)]
    text = " ".join(source.choices(words, k=200_000)).encode()
    for number in count():
        if image_bytes <= 0:
            return
        length = int(1024 * 2 ** source.uniform(0, 8))
        start = source.randrange(len(text) - length)
        is_text = number % 2 == 1
        path = tree / str(number // 50) / str(number)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text[start : start + length] if is_text else source.randbytes(length))
        image_bytes -= length // 2 if is_text else length


def _make_jffs2(tree: Path, image: Path) -> None:
    run("mkfs.jffs2", "-n", "-e", str(ERASE_SIZE), "-r", tree, "-o", image)


def _make_ubi(tree: Path, image: Path) -> None:
    ubifs, volumes = image.with_suffix(".ubifs"), image.with_suffix(".ini")
    leb_size = ERASE_SIZE - 2 * PAGE_SIZE
    geometry = ("-m", str(PAGE_SIZE), "-e", str(leb_size), "-c", "3000")
    run("mkfs.ubifs", *geometry, "-r", tree, "-o", ubifs)
    volumes.write_text(f"[data]\nmode=ubi\nimage={ubifs}\nvol_id=0\nvol_name=data\n")
    run("ubinize", "-m", str(PAGE_SIZE), "-p", str(ERASE_SIZE), "-o", image, volumes)


@dataclass(frozen=True)
class Contest:
    """A file system, and the other program that unpacks it."""

    name: str
    make_image: Callable[[Path, Path], None]
    rival: str
    rival_output_option: str


CONTESTS = (
    Contest("JFFS2", _make_jffs2, "jefferson", "-d"),
    Contest("UBIFS", _make_ubi, "ubireader_extract_files", "-o"),
)


def _measure_unpacking(tree: Path, output: Path, *command: str | Path) -> Cost:
    """The fastest of some runs of `command`, which must copy `tree` into the folder `output`."""
    costs = []
    for _ in range(RUNS):
        shutil.rmtree(output, ignore_errors=True)
        costs.append(_measure(*command, output))
    # ubi_reader puts the files some levels down.
    first_file = next((path for path in output.glob("**/0/0") if path.is_file()), None)
    if any(cost.status for cost in costs) or not first_file:
        raise Failure(f"{' '.join(map(str, command))} failed")
    run("diff", "-r", tree, first_file.parents[1])
    return min(costs, key=lambda cost: cost.elapsed_seconds)


@dataclass(frozen=True)
class Result:
    """What each program took for one image."""

    image_mib: float
    ours: Cost
    theirs: Cost
    # `cp -a` of the image's files, which shows what the host needs just to store them.
    copy: Cost


def _print_speed(name: str, result: Result) -> None:
    def describe(cost: Cost) -> str:
        millis = f"{cost.elapsed_seconds * 1000:.0f} ms ({cost.cpu_seconds * 1000:.0f} of CPU)"
        return f"{millis} and {cost.peak_mib:.1f} MiB"

    ratio = result.theirs.elapsed_seconds / result.ours.elapsed_seconds
    remark = (
        f"{verdict(ratio >= SPEED_AIM)}; {describe(result.ours)}, against "
        f"{describe(result.theirs)}; cp takes {result.copy.elapsed_seconds * 1000:.0f} ms"
    )
    row(f"{name}, {result.image_mib:.1f} MiB", ratio, SPEED_AIM, "times", remark)


def _print_growth(name: str, first: Result, last: Result) -> None:
    aim = last.image_mib / first.image_mib
    for what, growth in (
        ("time", last.ours.elapsed_seconds / first.ours.elapsed_seconds),
        ("memory", last.ours.peak_mib / first.ours.peak_mib),
    ):
        row(f"{name}: growth of the {what}", growth, aim, "times", verdict(growth <= aim))


def compare() -> None:
    """Prints time and memory beside those of jefferson and ubi_reader, on the same images."""
    rivals = unpackers.installed()
    with tempfile.TemporaryDirectory(prefix="nx25f-") as name:
        folder = Path(name)
        nexflash = tools.install(folder) / "nexflash"
        image, output = folder / "image", folder / "output"
        trees = [folder / f"tree-{size}" for size in SIZES_MIB]
        for tree, size in zip(trees, SIZES_MIB, strict=True):
            _make_tree(tree, int(0.9 * (size << 20)))
        for contest in CONTESTS:
            rival = ("env", f"PYTHONPATH={rivals}", rivals / "bin" / contest.rival, image)
            results = []
            for tree in trees:
                contest.make_image(tree, image)
                result = Result(
                    image_mib=image.stat().st_size / 2**20,
                    ours=_measure_unpacking(tree, output, nexflash, "unpack", image, "-o"),
                    theirs=_measure_unpacking(tree, output, *rival, contest.rival_output_option),
                    copy=_measure_unpacking(tree, output, "cp", "-a", tree),
                )
                _print_speed(contest.name, result)
                results.append(result)
            _print_growth(contest.name, results[0], results[-1])


def _crc(data: bytes) -> bytes:
    return struct.pack("<I", zlib.crc32(data, 0xFFFFFFFF) ^ 0xFFFFFFFF)


def _jffs2_header(kind: int, length: int) -> bytes:
    header = struct.pack("<HHI", 0x1985, kind, length)
    return header + _crc(header)


def _crowded_jffs2() -> Iterator[bytes]:
    """The nodes of a JFFS2 that comes close to the limits on nodes, files and paths at once.

    Each file lacks its last byte, and has a node that splits an older one in two.
    """
    for inode in range(2, 99_900):
        name = str(inode).encode().ljust(82, b"x")
        dirent = _jffs2_header(0xE001, 40 + len(name))
        dirent += struct.pack("<4IB3x", 1, inode, inode, 0, len(name))
        yield dirent + _crc(dirent) + _crc(name) + name + b"\xff\xff"
        for version, (offset, length) in enumerate(((0, 20), (4, 4), (12, 4)), 1):
            node = _jffs2_header(0xE002, 68 + length)
            node += struct.pack(
                "<3I4xI12x3I4x", inode, version, 0o100644, 21, offset, *[length] * 2
            )
            yield node + _crc(b"x" * length) + _crc(node) + b"x" * length


def memory_bound() -> None:
    """Prints the memory for listing the largest image with the most files that the limits allow."""
    with tempfile.TemporaryDirectory(prefix="nx25f-") as name:
        image = Path(name) / "image"
        image.write_bytes(b"".join(_crowded_jffs2()).ljust(128 << 20, b"\xff"))
        cost = _measure(tools.install(Path(name)) / "nexflash", "unpack", "--list", image)
    # Any other status would mean that the image was refused, and not read.
    if cost.status != 3:
        raise Failure(f"nexflash unpack ended with status {cost.status} instead of 3")
    remark = f"{verdict(cost.peak_mib <= MEMORY_AIM_MIB)}; {cost.cpu_seconds:.1f} s"
    row("Most memory", cost.peak_mib, MEMORY_AIM_MIB, "MiB", remark)
