# SPDX-License-Identifier: GPL-2.0
"""The main program of scripts/vm, which builds what the options ask for and boots it."""

import os
import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from . import image, tools
from .debian import DEBIAN
from .errors import Failure, run_main
from .kernel import Kernel
from .machine import initramfs
from .machine.cpio import Archive
from .machine.devicetree import Fragment, compile_tree, quoted
from .machine.parts import DEFAULT_PART, PARTS, Card
from .machine.qemu import Boot, hardware
from .options import DEFAULT_TIMEOUT, KERNELS, Options, parse
from .paths import CONFIG

IMAGE_FOLDER = "/run/image"


def _qemu_width(options: Options) -> int | None:
    return options.part.qemu_width if isinstance(options.part, Card) else None


def _board(options: Options) -> list[Fragment]:
    fragments = [options.dtsi or Fragment.read(CONFIG / options.part.board)]

    def set_property(option: str, node: str, assignment: str) -> None:
        text = f"&{node} {{ {assignment}; }};"
        fragments.append(Fragment(f"{option} needs a node labelled {node}", text))

    if width := _qemu_width(options):
        set_property("--part", "flash", f"bank-width = <{width}>")
    elif options.part_name:
        set_property("--part", "sim", f"part = {quoted(options.part_name)}")
    if options.part_name in PARTS:
        set_property("--part", "flash", f"compatible = {quoted('nexflash,' + options.part.name)}")
    if options.restricted:
        cells = " ".join(map(str, options.restricted))
        set_property("--restricted", "sim", f"restricted-sectors = <{cells}>")
    if options.layout:
        set_property("--layout", "flash", f"nexflash,sector-map = {quoted(options.layout)}")
    if options.image:
        path = f"{IMAGE_FOLDER}/{options.image.resolve().name}"
        set_property("--image", "sim", f"image = {quoted(path)}")
    return fragments + options.overlays


def _kernel(options: Options) -> Kernel:
    kernel = KERNELS[options.kernel]
    if kernel.absence:
        raise Failure(kernel.absence)
    if kernel is DEBIAN and not options.dtsi and options.part.board == DEFAULT_PART.board:
        # Debian's kernel is there for a quick start, so leave out what this board cannot use.
        return replace(DEBIAN, chosen=("NX25F", "NX25F_SIM"))
    return kernel


def _shares(options: Options) -> dict[str, Path]:
    shares = {"/share": options.share} if options.share else {}
    if options.image:
        shares[IMAGE_FOLDER] = options.image.resolve().parent
    return shares


def _init_files(command: str | None, shares: dict[str, Path]) -> bytes:
    """An initramfs archive that tells machine/init.sh what to mount and what to run."""
    archive = Archive()
    archive.file("run/vm/mounts", "".join(f"{folder}\n" for folder in shares).encode())
    if command is not None:
        archive.file("run/vm/command", os.fsencode(command))
    if os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno()):
        archive.file("run/vm/merge", b"")
    return bytes(archive)


def _tools() -> bytes:
    archive = Archive()
    for name, content in tools.programs(tools.GUEST).items():
        archive.file(f"usr/bin/{name}", content)
    return bytes(archive)


def main() -> int:
    """Boots the test machine. All input is checked before anything is built or changed."""
    options = parse(sys.argv[1:])
    kernel = _kernel(options)
    if options.image:
        image.check(options.image, options.part)
    tree = compile_tree(hardware(options.cpus), _board(options))

    command = options.command
    if command is None and not sys.stdin.isatty():
        command = os.fsdecode(sys.stdin.buffer.read())
    shares = _shares(options)
    extras = (_tools() if options.tools else b"") + _init_files(command, shares)
    with kernel.built():
        boot = Boot(
            kernel=kernel.image.read_bytes(),
            tree=tree,
            initramfs=initramfs.system(kernel, options.modules) + extras,
            append=" ".join(options.append),
            cpus=options.cpus,
            interactive=command is None,
            timeout=options.timeout or (None if command is None else DEFAULT_TIMEOUT),
            shares=shares,
            flash_width=_qemu_width(options),
        )
    with image.claimed(options.image) if options.image else nullcontext():
        return boot.run().status()


if __name__ == "__main__":
    run_main(main)
