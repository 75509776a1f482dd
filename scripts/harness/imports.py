# SPDX-License-Identifier: GPL-2.0
"""Finds Rust modules that import each other, directly or through a longer cycle.

An import of a re-exported name counts as an import of the module that defines the name.
"""

import re
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from . import sources
from .errors import Failure
from .paths import CHECKOUT

type Name = tuple[str, ...]

COMMENTS_AND_STRINGS = re.compile(r'//[^\n]*|"(?:\\.|[^"\\])*"|\'"\'', re.DOTALL)
CHILD = re.compile(r"^(?:pub(?:\(\w+\))? )?mod (\w+);", re.MULTILINE)
# Matches only unindented `use` lines. Indented ones belong to an inline module in the same file.
USE = re.compile(r"^(?:pub(?:\(\w+\))? )?use ([^;]+);", re.MULTILINE)
INLINE = re.compile(r"(?<![$\w:])(?:crate|super)(?:::\w+)+")


def _leaves(tree: str, prefix: Name = ()) -> Iterator[Name]:
    """Expands a use tree such as `a::{b, c}` into its full paths."""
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
    """The module tree that starts at one root file, with the imports of each module."""

    def __init__(self, root: Path) -> None:
        self.files: dict[Name, Path] = {}
        self.uses: dict[Name, list[Name]] = {}
        self._read((), root, root.parent)

    def _read(self, module: Name, path: Path, folder: Path) -> None:
        text = COMMENTS_AND_STRINGS.sub("", (CHECKOUT / path).read_text())
        self.files[module] = path
        self.uses[module] = [leaf for tree in USE.findall(text) for leaf in _leaves(tree)]
        self.uses[module] += [tuple(name.split("::")) for name in INLINE.findall(USE.sub("", text))]
        for child in CHILD.findall(text):
            self._read((*module, child), folder / f"{child}.rs", folder / child)

    def _owner(self, module: Name, name: Name) -> Name | None:
        """The module that defines the path `name` used in `module`, or None for another crate."""
        if name[0] not in ("crate", "super", "self") and (*module, name[0]) not in self.files:
            return None
        for word in name:
            if word in ("crate", "super", "self"):
                module = {"crate": (), "super": module[:-1], "self": module}[word]
            elif (*module, word) in self.files:
                module = (*module, word)
            else:
                reexports = (use for use in self.uses[module] if use[-1] == word and use != name)
                source = next(reexports, None)
                return module if source is None else self._owner(module, source)
        return module

    def graph(self) -> dict[Path, set[Path]]:
        """Maps each of the crate's files to the files from which it imports."""
        return {
            path: {
                self.files[owner]
                for name in self.uses[module]
                if (owner := self._owner(module, name)) is not None and owner != module
            }
            for module, path in self.files.items()
        }


def check() -> None:
    """Raises `Failure` for the first cycle of imports, or for a file that is in no crate."""
    covered: set[Path] = set()
    crates = []
    for path in sources.rust():
        try:
            crates.append(Crate(path))
        except FileNotFoundError:
            # The file is not a crate root: only a root's child modules are in its own folder.
            continue
    for crate in sorted(crates, key=lambda crate: -len(crate.files)):
        if crate.files[()] in covered:
            continue
        covered |= set(crate.files.values())
        try:
            TopologicalSorter(crate.graph()).prepare()
        except CycleError as error:
            cycle = " -> ".join(map(str, reversed(error.args[1])))
            raise Failure(f"these modules import each other: {cycle}") from None
    if strays := set(sources.rust()) - covered:
        raise Failure(f"no crate has {', '.join(map(str, sorted(strays)))}")
