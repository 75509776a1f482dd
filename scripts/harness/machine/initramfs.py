# SPDX-License-Identifier: GPL-2.0
"""Puts the test machine's root file system together."""

import shutil
from contextlib import ExitStack
from pathlib import Path

from ..cache import Step, built, files_in, fingerprint, stamp_of
from ..kernel import Kernel, modules_in
from ..paths import BUILD, TESTS, tag
from . import userspace
from .cpio import Archive


def _sign(step: Step, kernel: Kernel, module: Path) -> None:
    """Strips `module` and then signs it, as modules_install does. Stripping drops a signature."""
    step.run("llvm-strip-19", "--strip-debug", module)
    keys = [kernel.folder / f"certs/signing_key.{suffix}" for suffix in ("pem", "x509")]
    step.run(kernel.folder / "scripts/sign-file", "sha256", *keys, module)


def _modules(kernel: Kernel, folders: list[Path]) -> bytes:
    def build(step: Step) -> None:
        release = (kernel.folder / "include/config/kernel.release").read_text().strip()
        shutil.rmtree(step.folder / "lib", ignore_errors=True)
        staging = step.folder / "lib/modules" / release
        staging.mkdir(parents=True)
        for folder in folders:
            for module in modules_in(folder):
                shutil.copy(module, staging)
                if kernel.has("MODULE_SIG"):
                    _sign(step, kernel, staging / module.name)
        shutil.copy(kernel.folder / "modules.builtin", staging)
        step.run("/usr/sbin/depmod", "--basedir", step.folder, release)

        archive = Archive()
        for path in files_in(staging):
            archive.copy(f"usr/{path.relative_to(step.folder)}", path)
        (step.folder / "cpio").write_bytes(bytes(archive))

    output = BUILD / kernel.folder.name / f"index-{tag(Path(' '.join(map(str, folders))))}"
    with built(output, "the module index", fingerprint(*map(stamp_of, folders)), build):
        return (output / "cpio").read_bytes()


def system(kernel: Kernel, module_sources: list[Path]) -> bytes:
    """The initramfs with user space, modules and tests. The caller must hold `kernel.built()`."""
    with ExitStack() as stack:
        drivers = stack.enter_context(kernel.drivers())
        others = [stack.enter_context(kernel.users_modules(s, drivers)) for s in module_sources]
        modules = _modules(kernel, [kernel.folder, drivers, *others])

    archive = Archive()
    archive.copy("init", Path(__file__).with_name("init.sh"))
    if kernel.preloaded:
        archive.file("etc/modules", "\n".join(kernel.preloaded).encode())
    for path in files_in(TESTS):
        archive.copy(f"tests/{path.relative_to(TESTS)}", path)
    return userspace.base() + userspace.tools() + modules + bytes(archive)
