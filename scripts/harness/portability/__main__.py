# SPDX-License-Identifier: GPL-2.0
"""Runs the checks that match the patterns on the command line, or all of them."""

from collections.abc import Callable
from functools import partial
from tempfile import TemporaryDirectory

from ..checks import run_checks, run_silent
from ..debian import DEBIAN
from ..errors import run_main
from ..kernel import DISTRIBUTION, JOBS, Kernel
from . import arm_tools, distribution, graft, installs, packages, root, systems
from .kernels import ARM, X86_CLANG, X86_GCC, X86_PARALLEL


def _alone(*names: str) -> tuple[str, ...]:
    return ("CONFIG_MTD_NX25F=n", *(f"CONFIG_MTD_{name}=m" for name in names))


def _build_modules(kernel: Kernel, *choices: tuple[str, ...]) -> None:
    """Runs "make modules" once for each set of options. Any warning or undefined symbol fails."""
    with kernel.built():
        for options in choices:
            with TemporaryDirectory() as output:
                folders = (f"KDIR={kernel.folder}", f"MO={output}")
                run_silent("make", "-s", JOBS, *folders, *kernel.flags, *options, "modules")


CHECKS: dict[str, Callable[[], None]] = {
    "arm-clang": partial(_build_modules, ARM, _alone("NX26F"), ARM.variables(simulators=True)),
    "arm-built-in-root": root.check,
    "x86-64-clang": partial(_build_modules, X86_CLANG, ()),
    "x86-64-gcc": partial(_build_modules, X86_GCC, X86_GCC.variables(simulators=True)),
    "x86-64-without-spi": partial(
        _build_modules,
        X86_PARALLEL,
        _alone("SERIES2_CS"),
        _alone("SERIES2", "SERIES2_SIM"),
        _alone("SAMSUNG_NOR", "SAMSUNG_NOR_SIM"),
    ),
    "distribution": partial(distribution.check, DISTRIBUTION),
    "debian-arm64": partial(distribution.check, DEBIAN),
    "tools-macos": systems.macos,
    "tools-windows": systems.windows,
    "tools-static-arm": arm_tools.check,
    "tools-install": installs.cargo_install,
    "deb-lintian": packages.lintian,
    "deb-install": packages.install,
}


def main() -> int:
    """Runs the checks. Each builds its kernel on first use, and keeps it in the cache."""
    graft.prepare()
    return run_checks(CHECKS)


run_main(main)
