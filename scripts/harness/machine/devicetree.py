# SPDX-License-Identifier: GPL-2.0
"""Compiles the test machine's device tree: QEMU's own tree, followed by our fragments."""

import codecs
import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from ..cache import Step, built, fingerprint
from ..errors import Refusal
from ..paths import CACHE, LINUX

PREPROCESSOR = ("cpp", "-nostdinc", "-undef", "-x", "assembler-with-cpp", f"-I{LINUX}/include")
# Byte-order marks. UTF-32 comes first, because its little-endian mark starts with UTF-16's.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True)
class Fragment:
    """A piece of device-tree source, with a name for error messages and a folder for includes."""

    name: str
    text: str
    folder: Path = Path()

    @classmethod
    def read(cls, path: Path) -> Self:
        """Reads a file in UTF-8, UTF-16 or UTF-32, with any kind of line ending."""
        try:
            data = path.read_bytes()
        except OSError as error:
            raise Refusal(f"cannot read {path}: {error.strerror}") from error
        encoding = next(
            (name for mark, name in BYTE_ORDER_MARKS.items() if data.startswith(mark)), "utf-8-sig"
        )
        try:
            text = data.decode(encoding)
        except UnicodeError as error:
            raise Refusal(f"{path} is not device-tree source in UTF-8: {error}") from error
        if "\0" in text:
            raise Refusal(f"{path} is not device-tree source in UTF-8: it holds a zero byte")
        return cls(str(path), re.sub(r"\r\n?", "\n", text), path.parent)

    def __str__(self) -> str:
        # Drop the fragment's /dts-v1/ line, which is valid only at the start of the whole tree.
        return f"#line 1 {quoted(self.name)}\n{self.text.replace('/dts-v1/;', '')}\n"


def quoted(text: str) -> str:
    """Quotes and escapes `text` as a string literal for C or a device tree."""
    plain = re.compile(r"[\w /.,+-]", re.ASCII)
    characters = map(chr, os.fsencode(text))
    return '"' + "".join(c if plain.match(c) else f"\\{ord(c):03o}" for c in characters) + '"'


def _qemu_tree(machine: list[str]) -> str:
    def build(step: Step) -> None:
        step.run(*machine, "-machine", "dumpdtb=virt.dtb")
        step.run("dtc", "-q", "-o", "virt.dts", "virt.dtb")

    inputs = fingerprint(*machine)
    with built(CACHE / "devicetree" / inputs[:8], "QEMU's device tree", inputs, build) as folder:
        return (folder / "virt.dts").read_text()


def _filter(command: list[str], source: bytes) -> bytes:
    result = subprocess.run(command, input=source, capture_output=True, check=False)
    if result.returncode != 0:
        raise Refusal(
            f"the device tree does not compile:\n{result.stderr.decode(errors='replace')}"
            "A fragment has the form '/ { node { ... }; };' or '&label { ... };'."
        )
    return result.stdout


def compile_tree(machine: list[str], fragments: list[Fragment]) -> bytes:
    """Compiles the device tree of the QEMU command `machine`, plus `fragments`, into a blob."""
    # The cached tree's seed would give every boot the same random numbers.
    seed = f"/ {{ chosen {{ rng-seed = [{os.urandom(32).hex()}]; }}; }};\n"
    source = _qemu_tree(machine) + seed + "".join(map(str, fragments))
    folders = [str(fragment.folder) for fragment in fragments]
    expanded = _filter([*PREPROCESSOR, *(f"-I{f}" for f in folders), "-"], os.fsencode(source))
    return _filter(["dtc", "-q", "-O", "dtb", *(f"-i{f}" for f in folders), "-"], expanded)
