# SPDX-License-Identifier: GPL-2.0
"""The command line of scripts/vm."""

import argparse
import math
import os
import re
import shlex
from collections import Counter
from pathlib import Path
from typing import NoReturn

from .debian import DEBIAN
from .errors import Refusal
from .kernel import DEBUG, DISTRIBUTION, TEST
from .machine.devicetree import Fragment
from .machine.parts import CARDS, DEFAULT_PART, PARTS, Card, Part

KERNELS = {kernel.name: kernel for kernel in (TEST, DEBUG, DISTRIBUTION, DEBIAN)}
DEFAULT_TIMEOUT = 600
PART_NAMES = (
    f"{', '.join(PARTS)}, samsung-nor, samsung-nor-ebp, qemu-28f008sa,"
    " or a card such as f62008, f92004-16 or fn2002-08"
)

DESCRIPTION = """\
Boots Linux in QEMU with the driver and a simulated chip, and runs COMMAND under sh: one
argument is a script, several are a program and its arguments. Without COMMAND, opens a shell."""
EPILOG = """\
The exit status is COMMAND's; or 2 for a wrong option, 124 for a time-out, and 125 for a failed
build or a kernel oops, warning or protocol violation."""


class Options(argparse.Namespace):
    """The parsed options of scripts/vm."""

    part_name: str | None
    restricted: list[int]
    layout: str | None
    image: Path | None
    share: Path | None
    dtsi: Fragment | None
    overlays: list[Fragment]
    modules: list[Path]
    tools: bool
    append: list[str]
    kernel: str
    cpus: int
    timeout: float | None
    command: str | None

    @property
    def part(self) -> Part | Card:
        """The simulated device that --part names, or the default one."""
        name = self.part_name or DEFAULT_PART.name
        return CARDS.get(name) or PARTS[name]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise Refusal(f"{message}\nTry scripts/vm --help.")


def _part(text: str) -> str:
    if text.lower() not in {*PARTS, *CARDS}:
        raise argparse.ArgumentTypeError(f"invalid choice: {text!r} (choose from {PART_NAMES})")
    return text.lower()


def _sectors(text: str) -> list[int]:
    sectors = []
    for word in re.split(r"\s*,\s*|\s+", text.strip()) if text.strip() else []:
        if not re.fullmatch(r"[0-9]{1,20}|0[xX][0-9a-fA-F]+", word):
            raise argparse.ArgumentTypeError(f"{word!r} is not a sector number, such as 12 or 0x7f")
        sectors.append(int(word, 16 if "x" in word.lower() else 10))
    for sector, count in Counter(sectors).items():
        if count > 1:
            raise argparse.ArgumentTypeError(f"sector {sector} is listed more than once")
    return sectors


def _check_restricted(parser: _Parser, sectors: list[int], part: Part) -> None:
    if sectors and max(sectors) >= part.sectors:
        problem = f"there is no sector {max(sectors)}: the last is {part.sectors - 1}"
    elif len(sectors) > part.most_restricted:
        problem = f"an {part.name} has at most {part.most_restricted}, not {len(sectors)}"
    else:
        return
    parser.error(f"argument --restricted: {problem}")


def _folder(text: str) -> Path:
    if not text or not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text!r} is not a folder")
    return Path(text).resolve()


def _module(text: str) -> Path:
    folder = _folder(text)
    if not any((folder / name).is_file() for name in ("Kbuild", "Makefile")):
        raise argparse.ArgumentTypeError(f"{text} holds neither a Kbuild nor a Makefile")
    if re.search(r"[\s:]", str(folder)):
        raise argparse.ArgumentTypeError(f"Kbuild cannot work with a space or a colon in {folder}")
    return folder


def _seconds(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive number of seconds")


def _file(text: str) -> Fragment:
    return Fragment.read(Path(text))


def _parser() -> _Parser:
    parser = _Parser(
        prog="scripts/vm",
        usage="%(prog)s [OPTIONS] [-- COMMAND]",
        description=DESCRIPTION,
        epilog=EPILOG,
        allow_abbrev=False,
    )
    add = parser.add_argument_group("the chip").add_argument
    add(
        "--part",
        metavar="NAME",
        dest="part_name",
        type=_part,
        help=f"one of {PART_NAMES}; the first is the default",
    )
    add(
        "--restricted",
        metavar="N,N,...",
        type=_sectors,
        default=[],
        help="restricted sectors of a new chip",
    )
    add("--layout", choices=["packed", "direct"], help="the driver's sector map (packed)")
    add(
        "--image",
        "--dump",
        metavar="FILE",
        type=Path,
        help="keep the chip in FILE, created if missing: a full or plain dump of a NexFlash chip,"
        " or an image of a card or of NOR flash",
    )

    add = parser.add_argument_group("the board").add_argument
    add(
        "--dtsi",
        metavar="FILE",
        type=_file,
        help="this device-tree fragment in place of the simulated board",
    )
    add(
        "--overlay",
        metavar="FILE",
        type=_file,
        dest="overlays",
        action="append",
        default=[],
        help="a fragment after the board, whose nodes are &sim and &flash; repeatable",
    )
    add(
        "--dts",
        metavar="TEXT",
        type=lambda text: Fragment("--dts", text),
        dest="overlays",
        action="append",
        help="the same, inline",
    )

    add = parser.add_argument_group("the machine").add_argument
    add("--share", metavar="DIR", type=_folder, help="DIR at /share, read-write")
    add(
        "--module",
        metavar="DIR",
        type=_module,
        dest="modules",
        action="append",
        default=[],
        help="build the external module in DIR too, so that modprobe finds it; repeatable",
    )
    add("--tools", action="store_true", help="build nexflash and sam9-boot too, for the guest")
    add(
        "--append",
        metavar="ARGS",
        action="append",
        default=[],
        help="add to the kernel's command line",
    )
    add(
        "--kernel",
        choices=[*KERNELS, "auto"],
        default=TEST.name,
        help="test is the default; debug adds KASAN, lockdep and kmemleak; distribution has MTD"
        " in signed modules, and no debugfs; debian is Debian's own, and needs no kernel build;"
        " auto is test if that has been built, and otherwise debian if that can be had",
    )
    add(
        "--debug",
        action="store_const",
        dest="kernel",
        const=DEBUG.name,
        help="short for --kernel debug",
    )
    add(
        "--cpus",
        type=int,
        choices=[1, 2],
        default=1,
        help="1 runs on virtual time (the default), 2 in real time",
    )
    add(
        "--timeout",
        metavar="SECONDS",
        type=_seconds,
        help=f"of real time ({DEFAULT_TIMEOUT}; none for a shell)",
    )
    return parser


def parse(arguments: list[str]) -> Options:
    """Parses the command line of scripts/vm. Raises `Refusal` for a wrong option."""
    end = arguments.index("--") if "--" in arguments else len(arguments)
    parser = _parser()
    options, unknown = parser.parse_known_args(arguments[:end], Options())
    if unknown:
        raise Refusal(f"{unknown[0]} is not an option, and COMMAND goes after '--'. Try --help.")
    if isinstance(options.part, Part):
        _check_restricted(parser, options.restricted, options.part)
    elif options.restricted or options.layout:
        parser.error(f"--restricted and --layout are for NexFlash parts, not {options.part.name}")
    elif options.image and options.part.qemu_width:
        parser.error("QEMU's flash takes no --image")
    if options.kernel == "auto":
        # scripts/toolchain has made the choice, since it decides what to download.
        is_debian = os.environ.get("NX25F_AUTO_KERNEL") == DEBIAN.name
        options.kernel = DEBIAN.name if is_debian else TEST.name
    if options.kernel == DEBIAN.name and options.part.name.startswith("samsung"):
        parser.error(
            "Debian's kernel lacks MTD_CFI, which Samsung's flash needs: give --kernel test"
        )
    words = arguments[end + 1 :]
    options.command = words[0] if len(words) == 1 else shlex.join(words) or None
    return options
