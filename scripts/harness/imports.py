# SPDX-License-Identifier: GPL-2.0
"""Finds Rust modules that import each other, directly or in a ring.

A name counts for the module that defines it, however many others pass it on.
"""

import re
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from . import sources
from .errors import Failure
from .paths import CHECKOUT

type Name = tuple[str, ...]

NOISE = re.compile(r'//[^\n]*|"(?:\\.|[^"\\])*"|\'"\'', re.DOTALL)
CHILD = re.compile(r"^(?:pub(?:\(\w+\))? )?mod (\w+);", re.MULTILINE)
# Indented ones are those of an inline module, which is a part of its file.
USE = re.compile(r"^(?:pub(?:\(\w+\))? )?use ([^;]+);", re.MULTILINE)
INLINE = re.compile(r"(?<![$\w:])(?:crate|super)(?:::\w+)+")


def _leaves(tree: str, prefix: Name = ()) -> Iterator[Name]:
    """The paths in a use tree."""
    head, brace, rest = tree.partition("{")
    prefix += tuple(word for word in re.split(r"\s*::\s*", head.split(" as ")[0].strip()) if word)
    if not brace:
        yield prefix
        return
    depth = start = 0
    for at, character in enumerate(rest):
        depth += (character == "{") - (character == "}")
        if depth < 0 or (character == "," and depth == 0):
            if rest[start:at].strip():
                yield from _leaves(rest[start:at], prefix)
            start = at + 1


class Crate:
    """The modules below one root file."""

    def __init__(self, root: Path) -> None:
        self.files: dict[Name, Path] = {}
        self.uses: dict[Name, list[Name]] = {}
        self._read((), root, root.parent)

    def _read(self, module: Name, path: Path, folder: Path) -> None:
        text = NOISE.sub("", (CHECKOUT / path).read_text())
        self.files[module] = path
        self.uses[module] = [leaf for tree in USE.findall(text) for leaf in _leaves(tree)]
        self.uses[module] += [tuple(name.split("::")) for name in INLINE.findall(USE.sub("", text))]
        for child in CHILD.findall(text):
            self._read((*module, child), folder / f"{child}.rs", folder / child)

    def _owner(self, module: Name, name: Name) -> Name | None:
        """The module that defines `name`, as `module` spells it. None is another crate."""
        if name[0] not in ("crate", "super", "self") and (*module, name[0]) not in self.files:
            return None
        for word in name:
            if word in ("crate", "super", "self"):
                module = {"crate": (), "super": module[:-1], "self": module}[word]
            elif (*module, word) in self.files:
                module = (*module, word)
            else:
                passed_on = (use for use in self.uses[module] if use[-1] == word and use != name)
                source = next(passed_on, None)
                return module if source is None else self._owner(module, source)
        return module

    def graph(self) -> dict[Path, set[Path]]:
        """What each file imports."""
        return {
            path: {
                self.files[owner]
                for name in self.uses[module]
                if (owner := self._owner(module, name)) is not None and owner != module
            }
            for module, path in self.files.items()
        }


def check() -> None:
    """Raises `Failure` with the first ring."""
    covered: set[Path] = set()
    crates = []
    for path in sources.rust():
        try:
            crates.append(Crate(path))
        except FileNotFoundError:
            # Only a root has its children beside it.
            continue
    for crate in sorted(crates, key=lambda crate: -len(crate.files)):
        if crate.files[()] in covered:
            continue
        covered |= set(crate.files.values())
        try:
            TopologicalSorter(crate.graph()).prepare()
        except CycleError as error:
            ring = " -> ".join(map(str, reversed(error.args[1])))
            raise Failure(f"these modules import each other: {ring}") from None
    if strays := set(sources.rust()) - covered:
        raise Failure(f"no crate has {', '.join(map(str, sorted(strays)))}")
