# SPDX-License-Identifier: GPL-2.0
"""Turns the shell scripts in scripts/tests into jobs for the test runner."""

import re
import shlex
import tempfile
from functools import partial
from pathlib import Path

from ..cache import files_in
from ..debian import DEBIAN
from ..kernel import TEST, Kernel
from ..options import KERNELS
from ..paths import TESTS, VM
from ..tools import GUEST
from .job import Job, Result, execute


def _run_on_host(name: str, script: Path) -> list[Result]:
    with tempfile.TemporaryDirectory(prefix="nx25f-") as folder:
        return [execute(name, ["bash", "-e", script], Path(folder), may_skip=True)]


def _run_in_guest(name: str, script: Path, header: str) -> list[Result]:
    try:
        options = shlex.split(header)
    except ValueError as error:
        return [Result(name, False, f"# vm: {header}\n{error}\n")]
    # If the test fails, also print what the kernel has logged since it started init.
    path = shlex.quote(f"/tests/{script.relative_to(TESTS)}")
    command = f"sh -e {path} || {{ status=$?; dmesg | sed '1,/Run .init/d'; exit $status; }}"
    return [execute(name, [VM, *options, "--", command], script.parent)]


def _kernels_named(text: str) -> tuple[Kernel, ...]:
    """The kernels that `text` asks for, with --kernel, --debug or $DEBIAN_HEADERS."""
    names = re.findall(r"--kernel[ =]+['\"]?(\w+)", text)
    signs = {"--debug": "debug", "DEBIAN_HEADERS": "debian"}
    names += [name for sign, name in signs.items() if sign in text]
    return tuple(kernel for name, kernel in KERNELS.items() if name in names)


def _tools_named(text: str) -> tuple[str | None, ...]:
    """The architectures of the tools that `text` asks for."""
    signs = {"--tools": GUEST, "lib/tool.sh": None}
    return tuple(arch for sign, arch in signs.items() if sign in text)


def jobs() -> list[Job]:
    """A job for each host test, and for each "# vm:" line of a guest test."""
    found = []
    for script in files_in(TESTS):
        path = script.relative_to(TESTS)
        if path.suffix != ".sh" or len(path.parts) != 2 or path.parts[0] == "lib":
            continue
        name = str(path).removesuffix(".sh").removesuffix(".host")
        text = script.read_text()
        if path.name.endswith(".host.sh"):
            kernels = _kernels_named(text)
            # Any other host test may use the test kernel without naming it.
            if kernels != (DEBIAN,):
                kernels = (TEST, *kernels)
            run = partial(_run_on_host, name, script)
            found.append(Job(name, run, kernels, tools=_tools_named(text)))
            continue
        headers = re.findall(r"^# vm:(.*)", text, re.MULTILINE) or [""]
        for number, header in enumerate(headers, 1):
            variant = f"{name}:{number}" if len(headers) > 1 else name
            run = partial(_run_in_guest, variant, script, header)
            kernels = _kernels_named(header) or (TEST,)
            found.append(Job(variant, run, kernels, "--timeout" in header, _tools_named(header)))
    return found
