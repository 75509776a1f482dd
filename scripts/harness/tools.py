# SPDX-License-Identifier: GPL-2.0
"""Builds the programs of scripts/tools with the project's toolchain.

As a program: harness.tools FOLDER [ARCH] puts them in FOLDER.
"""

import shutil
import sys
from pathlib import Path

from .cache import Step, built, fingerprint, progress
from .errors import run_main
from .paths import BUILD, CACHE, CARGO_TARGET, DRIVERS, SCRIPTS

WORKSPACE = SCRIPTS / "tools"
# Each architecture's name in Debian, and its Rust target. Programs for "arm" run on ARMv5 and
# later, which includes the first Raspberry Pi.
ARCHITECTURES = {
    "arm": ("armel", "armv5te-unknown-linux-gnueabi"),
    "arm64": ("arm64", "aarch64-unknown-linux-gnu"),
}
GUEST = "arm64"
PROGRAMS = ("nexflash", "sam9-boot")


def _cross_options(arch: str) -> list[str]:
    debian, target = ARCHITECTURES[arch]
    root = CACHE / f"cross-{debian}"
    link = [f"--target={target}", f"--sysroot={root}", "-fuse-ld=lld"]
    flags = [f"--sysroot={root}/usr", "-Ctarget-feature=+crt-static", "-Clinker=clang-19"]
    flags += [f"-Clink-arg={option}" for option in link]
    return [f"--target={target}", f"--config=target.{target}.rustflags={flags}"]


def programs(arch: str | None = None) -> dict[str, bytes]:
    """Builds the tools for this machine, or static for `arch`. Returns their contents by name."""

    def build(step: Step) -> None:
        options = ["--release", "--locked", f"--manifest-path={WORKSPACE}/Cargo.toml"]
        step.run("cargo", "build", *options, *(_cross_options(arch) if arch else []))
        target = ARCHITECTURES[arch][1] if arch else ""
        for name in PROGRAMS:
            shutil.copy(CARGO_TARGET / target / "release" / name, step.folder)

    inputs = fingerprint(WORKSPACE, DRIVERS / "nexflash/core", Path(__file__))
    what = f"the tools for {arch or 'this machine'}"
    with built(BUILD / "tools" / (arch or "host"), what, inputs, build) as folder:
        return {name: (folder / name).read_bytes() for name in PROGRAMS}


def install(folder: Path, arch: str | None = None) -> Path:
    """Writes the result of `programs` into `folder`, which may be new. Returns `folder`."""
    for name, content in programs(arch).items():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
        (folder / name).chmod(0o755)
    return folder


def main() -> int:
    """Writes the tools into FOLDER. scripts/tools/build has already checked ARCH."""
    folder = install(Path(sys.argv[1]), *sys.argv[2:])
    for name in PROGRAMS:
        progress("WROTE", str(folder / name))
    return 0


if __name__ == "__main__":
    run_main(main)
