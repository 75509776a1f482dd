# SPDX-License-Identifier: GPL-2.0
"""Debian's own arm64 kernel, which scripts/toolchain downloads."""

import lzma
import shutil
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from .cache import Step, built, fingerprint, progress
from .checks import run
from .kernel import JOBS, Kernel
from .paths import CACHE, CHECKOUT, DRIVERS, SCRIPTS

PACKAGES = CACHE / "debian-kernel"
# /lib/modules/RELEASE of the unpacked packages.
INSTALLED = PACKAGES / "modules"
HEADERS = INSTALLED / "build"
# Of Debian's modules, the machine gets these and what they depend on.
MODULES = """
    virtio_mmio 9pnet_virtio 9p spi-gpio bch ofpart mtdblock
    ubi ubifs deflate zstd jffs2 vfat nls_ascii nls_cp437
"""


@dataclass(frozen=True)
class DebianKernel(Kernel):
    """A kernel whose folder is filled from Debian's packages, instead of being compiled."""

    # The project's modules to build, named as in their options. None stands for all that can be.
    chosen: tuple[str, ...] | None = None

    @property
    def folder(self) -> Path:
        """The folder in the cache that holds the image and the modules for the machine."""
        return CACHE / "kernel" / self.name

    @property
    def image(self) -> Path:
        """The kernel image that QEMU boots."""
        return INSTALLED / "vmlinuz.unsigned"

    @property
    def absence(self) -> str | None:
        """Why this kernel cannot be had, or None if it can."""
        if not PACKAGES.exists():
            return "Debian's kernel has not been downloaded: run make portability T=debian-arm64"
        return None if HEADERS.exists() else "Debian no longer serves Linux 7.3 for arm64"

    def variables(self, *, simulators: bool) -> tuple[str, ...]:
        """The make variables that turn on the chosen modules."""
        names = self.chosen or run(SCRIPTS / "check-kernel", "--list", HEADERS).split()
        return tuple(f"CONFIG_MTD_{n}=m" for n in names if simulators or not n.endswith("_SIM"))

    def built(self, *more_inputs: Path) -> AbstractContextManager[Path]:
        """Makes Rust's metadata, collects Debian's modules, and yields the folder with those."""
        inputs = fingerprint(PACKAGES / ".recipe", MODULES, *more_inputs)
        return built(self.folder, "Rust's metadata for Debian's kernel", inputs, self._build)

    def make_external(self, source: Path, output: Path) -> list[str | Path]:
        """The start of a command that builds modules. For drivers/, that is the one of a user."""
        if source == DRIVERS:
            return ["make", "-s", JOBS, "-C", CHECKOUT, f"KDIR={HEADERS}", f"MO={output}"]
        tree = run(SCRIPTS / "rust-metadata", HEADERS).splitlines()[-1]
        return ["make", "-s", JOBS, "-C", tree, f"M={source}", f"MO={output}"]

    def _build(self, step: Step) -> None:
        progress("", "(once only; a few minutes)")
        step.run(SCRIPTS / "rust-metadata", HEADERS)

        # Lay the folder out as Kbuild does, as far as machine/initramfs.py reads it.
        shutil.copy(INSTALLED / "modules.builtin", self.folder)
        (self.folder / "include/config").mkdir(parents=True, exist_ok=True)
        shutil.copy(HEADERS / "include/config/kernel.release", self.folder / "include/config")
        modules = _with_dependencies(MODULES.split())
        for module in modules:
            (self.folder / module.stem).write_bytes(lzma.decompress(module.read_bytes()))
        (self.folder / "modules.order").write_text("".join(f"{m.stem}\n" for m in modules))


def _with_dependencies(names: list[str]) -> list[Path]:
    """The files of Debian's modules `names` and of all that they need, but for built-in ones."""
    files = {path.name.split(".")[0].replace("-", "_"): path for path in INSTALLED.rglob("*.ko.xz")}
    found: list[Path] = []
    while names:
        module = files.get(names.pop().replace("-", "_"))
        if module and module not in found:
            found.append(module)
            names += run("modinfo", "--field=depends", module).strip().split(",")
    return found


DEBIAN = DebianKernel("debian", (), preloaded=("virtio_mmio", "9pnet_virtio", "ubi"))
