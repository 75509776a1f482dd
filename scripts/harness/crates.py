# SPDX-License-Identifier: GPL-2.0
"""rustdoc and rust-analyzer for the project's crates, from the commands that Kbuild saved.

The kernel's own targets take no external crate, or none that depends on another.
"""

import json
import shlex
import shutil
from dataclasses import dataclass
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Self

from .checks import run, run_silent
from .kernel import TEST
from .paths import DRIVERS


@dataclass(frozen=True)
class Crate:
    """How rustc was run."""

    variables: list[str]
    options: list[str]
    root: Path

    @classmethod
    def all_in(cls, build: Path) -> list[Self]:
        """The crates that were built in `build`, each after those that it uses."""
        crates = []
        bindings = f"FLASH_BINDINGS={build}/abstractions/bindings_generated.rs"
        for saved in sorted(build.glob("**/.*.o.cmd")):
            command = saved.read_text().splitlines()[0].partition(" := ")[2]
            words = shlex.split(command.partition(";")[0])
            if "rustc" in words:
                variables = list(takewhile(lambda word: word != "rustc", words))
                options = words[len(variables) + 1 : -1]
                crates.append(cls([*variables, bindings], options, build / words[-1]))
        return sorted(crates, key=lambda crate: len(crate.values("--extern")))

    def values(self, option: str) -> list[str]:
        """What follows each use of `option`."""
        return [value for name, value in pairwise(self.options) if name == option]

    def options_for(self, output: Path) -> list[str]:
        """The options without --emit, and with `output` as the folder to write to."""
        options = [word for word in self.options if not word.startswith("--emit=")]
        options[options.index("--out-dir") + 1] = str(output)
        return options


def document(output: Path) -> None:
    """Writes the documentation, private items included. Raises `Failure` for any warning."""
    shutil.rmtree(output, ignore_errors=True)
    with TEST.built(), TEST.modules("rustdoc", DRIVERS, *TEST.variables(simulators=True)) as build:
        for crate in Crate.all_in(build):
            options = crate.options_for(output)
            options += ["--document-private-items", "--enable-index-page"]
            environment = ("env", "-C", str(build), "RUSTC_BOOTSTRAP=1", *crate.variables)
            run_silent(*environment, "rustdoc", *options, crate.root)


def describe(output: Path) -> None:
    """Writes a rust-project.json: the kernel's crates, and then ours."""
    with TEST.built(), TEST.drivers() as build:
        run(*TEST.make_external(DRIVERS, build), "rust-analyzer")
        project = json.loads((build / "rust-project.json").read_text())
        crates = Crate.all_in(build)

    known = project["crates"]
    for crate in crates:
        index = {entry["display_name"]: number for number, entry in enumerate(known)}
        names = ["core", *crate.values("--extern")]
        folders = [str(crate.root.parent), str(build / crate.root.parent.relative_to(DRIVERS))]
        entry = {
            "display_name": crate.root.stem,
            "root_module": str(crate.root),
            "edition": known[index["kernel"]]["edition"],
            "is_workspace_member": True,
            "deps": [{"crate": index[name], "name": name} for name in names],
            "cfg": known[index["kernel"]]["cfg"] + crate.values("--cfg"),
            "env": dict(variable.split("=", 1) for variable in crate.variables),
            "source": {"include_dirs": folders, "exclude_dirs": []},
        }
        known.append(entry)
    output.write_text(json.dumps(project, indent=1))
