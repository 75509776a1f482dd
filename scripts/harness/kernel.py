# SPDX-License-Identifier: GPL-2.0
"""Builds kernels, and modules against them."""

import os
import re
import sys
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from .cache import Step, built, fingerprint, progress, stamp_of
from .errors import Failure
from .paths import BUILD, CACHE, CONFIG, DRIVERS, LINUX, tag

JOBS = f"-j{os.process_cpu_count()}"
# For each module, the kernel option without which it is not built.
DRIVERS_NEED = {
    "NX25F": "SPI",
    "NX26F": "GPIOLIB",
    "SERIES2": "GPIOLIB",
    "SERIES2_CS": "PCMCIA",
    "SAMSUNG_NOR": "MTD_CFI",
}
SIMULATORS_NEED = {
    "NX25F_SIM": "GPIO_SIM",
    "SERIES2_SIM": "GPIO_SIM",
    "SAMSUNG_NOR_SIM": "MTD_COMPLEX_MAPPINGS",
}
FOR_TESTS = ("CONFIG_MTD_NX25F_KUNIT_TEST=y", "CONFIG_MTD_SAMSUNG_NOR_IRREVERSIBLE=y")


@dataclass(frozen=True)
class Kernel:
    """A kernel to build. Its configuration is tinyconfig plus fragments from scripts/config."""

    name: str
    fragments: tuple[str, ...]
    flags: tuple[str, ...] = ("ARCH=arm64", "LLVM=-19")
    targets: tuple[str, ...] = ("Image", "modules")
    source: Path = LINUX
    # Modules that the test machine loads first, because nothing would ask for them in time.
    preloaded: tuple[str, ...] = ()

    @property
    def folder(self) -> Path:
        """The folder in the cache where this kernel is built."""
        suffix = "" if self.source == CACHE / "linux" else f"-{tag(self.source)}"
        return CACHE / "kernel" / f"{self.name}{suffix}"

    @property
    def image(self) -> Path:
        """The kernel image that QEMU boots."""
        return self.folder / "arch" / self.flags[0].removeprefix("ARCH=") / "boot" / self.targets[0]

    @property
    def absence(self) -> str | None:
        """Why this kernel cannot be had, or None if it can."""
        return None

    def settings(self) -> list[str]:
        """The lines of the configuration fragments that set or unset an option."""
        text = "".join((CONFIG / name).read_text() for name in self.fragments)
        return re.findall(r"^(?:# )?CONFIG_.*", text, re.MULTILINE)

    def has(self, option: str) -> bool:
        """Whether the fragments set CONFIG_`option` to y."""
        return f"CONFIG_{option}=y" in self.settings()

    def variables(self, *, simulators: bool) -> tuple[str, ...]:
        """The make variables that turn on every module which this kernel supports."""
        needs = DRIVERS_NEED | (SIMULATORS_NEED if simulators else {})
        options = {line.split("=")[0] for line in self.settings()}
        return tuple(
            f"CONFIG_MTD_{name}=m" for name, need in needs.items() if f"CONFIG_{need}" in options
        )

    def built(self, *more_inputs: Path) -> AbstractContextManager[Path]:
        """Builds the kernel if it is out of date, and yields its build folder."""
        # A tree that scripts/toolchain has unpacked never changes; the user's own may.
        unpacked = self.source / ".recipe"
        source = unpacked if unpacked.exists() else self.source
        inputs = fingerprint(source, *self.flags, *self.settings(), *more_inputs)
        return built(self.folder, f"the {self.name} kernel", inputs, self._build)

    def make(self) -> list[str | Path]:
        """The start of a command that runs Kbuild."""
        return ["make", "-s", JOBS, "-C", self.source, f"O={self.folder}", *self.flags]

    def make_external(self, source: Path, output: Path) -> list[str | Path]:
        """The start of a command that runs Kbuild on an external module."""
        return ["make", "-s", JOBS, "-C", self.folder, f"M={source}", f"MO={output}", *self.flags]

    def _build(self, step: Step) -> None:
        if not (self.folder / "vmlinux").exists():
            progress("", "(once only; some 15 minutes on two cores)")
        self._configure(step)
        step.run(*self.make(), *self.targets)

    def _configure(self, step: Step) -> None:
        config, draft = self.folder / ".config", self.folder / ".config.draft"
        step.run(*self.make(), f"KCONFIG_CONFIG={draft}", "tinyconfig")
        with draft.open("a") as file:
            print(*self.settings(), sep="\n", file=file)
        step.run(*self.make(), f"KCONFIG_CONFIG={draft}", "olddefconfig")

        lines = draft.read_text().splitlines()
        wanted = {
            line.removeprefix("# ").split("=")[0].split()[0]: line for line in self.settings()
        }
        if lost := [line for line in wanted.values() if line[0] != "#" and line not in lines]:
            raise Failure(f"{self.source} does not accept {', '.join(lost)}")
        if not config.exists() or config.read_text().splitlines() != lines:
            draft.replace(config)

    def modules(
        self, name: str, source: Path, *variables: str, after: Path | None = None
    ) -> AbstractContextManager[Path]:
        """Builds the external modules in `source`, which may use those built in `after`."""

        def build(step: Step) -> None:
            command = self.make_external(source, step.folder)
            sys.stderr.write(step.run(*command, *variables, "modules"))

        earlier = [stamp_of(folder) for folder in (self.folder, after) if folder]
        inputs = fingerprint(source, *variables, *earlier)
        what = f"{source.name}/ for the {self.name} kernel"
        return built(BUILD / self.folder.name / name, what, inputs, build)

    def drivers(self) -> AbstractContextManager[Path]:
        """Builds the project's modules, with their KUnit suites if the kernel has KUnit."""
        variables = self.variables(simulators=True) + (FOR_TESTS if self.has("KUNIT") else ())
        return self.modules("drivers", DRIVERS, *variables)

    def users_modules(self, source: Path, drivers: Path) -> AbstractContextManager[Path]:
        """Builds the external modules in `source`, against the abstractions built in `drivers`."""
        return self.modules(
            f"module-{tag(source)}",
            source,
            f"KBUILD_EXTRA_SYMBOLS={drivers}/Module.symvers",
            f"KRUSTFLAGS=-L {drivers}/abstractions --extern flash_abstractions",
            after=drivers,
        )


def modules_in(folder: Path) -> list[Path]:
    """The modules that the last build in `folder` made."""
    order = (folder / "modules.order").read_text().split()
    return [(folder / name).with_suffix(".ko") for name in order]


TEST = Kernel("test", ("test.config", "programmers.config"))
DEBUG = Kernel("debug", ("test.config", "debug.config"))
DISTRIBUTION = Kernel("distribution", ("distribution.config",))
