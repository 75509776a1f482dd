# SPDX-License-Identifier: GPL-2.0
"""Checks the packages of "make deb": with lintian, and on Debian's own kernel for amd64."""

import lzma
import shutil
import subprocess
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from .. import deb
from ..checks import run
from ..errors import Failure, Skipped
from ..machine.cpio import Archive
from ..machine.qemu import KERNEL_PROBLEM
from ..paths import TESTS
from .roots import Root, fetch, fresh_system

# The steps of the installation, which run in the Debian system.
STEPS = Path(__file__).with_name("packages.sh")
# Of Debian's configuration for amd64, which has no device trees.
DRIVERS = {"nx25f": "spi", "series2-cs": "pcmcia"}
QEMU = "qemu-system-x86_64 -m 512 -nodefaults -no-user-config -nic none -display none -no-reboot"
BOOT_SECONDS = 300
SUCCESS = "all modules were loaded and unloaded"


def _build(folder: Path) -> list[Path]:
    return [deb.build_package(name, deb.Release.of_checkout(), folder) for name in deb.CONTENTS]


def _build_upgrade(folder: Path) -> None:
    """Builds the DKMS package again, with a later version."""
    current = deb.Release.of_checkout()
    deb.build_package(deb.DKMS, deb.Release(f"{current.version}.1", current.time), folder)


def lintian() -> None:
    """Fails if lintian finds an error in either package."""
    with TemporaryDirectory() as folder:
        paths = [f"/mnt/{path.name}" for path in _build(Path(folder))]
        root = Root(fetch("lintian"), Path(folder))
        root.run("lintian", "--allow-root", "--fail-on=error", *paths)


def _initramfs(root: Root, release: str) -> bytes:
    """An archive whose init loads the installed drivers and what they need, and unloads them."""
    needed = root.run("modprobe", f"--set-version={release}", "--show-depends", "--all", *DRIVERS)
    paths = dict.fromkeys(line.split()[1] for line in needed.splitlines() if "insmod" in line)
    archive = Archive()
    archive.copy("bin/busybox", root.share / "busybox/usr/bin/busybox")
    archive.folder("sys")
    lines = ["#!/bin/busybox sh", "set -e", "/bin/busybox --install /bin"]
    lines.append("mount -t sysfs sysfs /sys")
    for path in paths:
        name = Path(path).stem
        archive.file(name, lzma.decompress((root.folder / path.lstrip("/")).read_bytes()))
        lines.append(f"insmod /{name}")
    for name, bus in DRIVERS.items():
        module = name.replace("-", "_")
        lines += [f"test -e /sys/module/{module}/drivers/{bus}:*", f"rmmod {module}"]
    lines += ["rmmod flash_abstractions", f"echo {SUCCESS}", "reboot -f"]
    archive.file("init", "\n".join(lines).encode())
    return bytes(archive)


def _load_modules(root: Root, release: str) -> None:
    """Boots the system's own kernel image, and has it load the modules that DKMS installed."""
    initramfs = root.share / "initramfs"
    initramfs.write_bytes(_initramfs(root, release))
    image = root.folder / f"usr/lib/modules/{release}/vmlinuz.unsigned"
    command = [*QEMU.split(), "-serial", "stdio", "-kernel", str(image), "-initrd", str(initramfs)]
    command += ["-append", "console=ttyS0 oops=panic panic=-1"]
    try:
        boot = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=BOOT_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise Failure(f"Linux {release} was still running after {BOOT_SECONDS} s") from None
    log = (boot.stdout + boot.stderr).decode(errors="replace").replace("\r", "")
    if SUCCESS not in log or KERNEL_PROBLEM.search(log):
        raise Failure(f"{log}\nthe modules do not load cleanly on Linux {release}")


def install() -> None:
    """Installs the packages in a fresh Debian 13, loads the modules, and removes the packages."""
    if (host := run("dpkg", "--print-architecture").strip()) != "amd64":
        raise Skipped(f"the check runs programs for amd64, and this computer is {host}")
    with TemporaryDirectory() as folder:
        share = Path(folder)
        # The system gets no more than the packages ask for, so a forgotten dependency shows.
        # openssl is recommended, and makes the key with which DKMS signs.
        fields = (run("dpkg-deb", "--field", path, "Depends") for path in _build(share))
        packages = fetch("system", ", ".join([*map(str.strip, fields), "openssl"]))
        if not packages.exists():
            raise Skipped("Debian no longer serves Linux 7.3")
        release = (packages / "release").read_text().strip()
        shutil.copytree(packages / "later", share / "later")
        _build_upgrade(share / "upgrade")
        run("dpkg-deb", "--extract", *share.glob("later/busybox-static_*.deb"), share / "busybox")
        for script in (STEPS, TESTS / "lib/assert.sh"):
            shutil.copy(script, share)
        with fresh_system(packages, share) as root:
            step = partial(root.run_as_root, "bash", f"/mnt/{STEPS.name}", release)
            step("install_without_source")
            step("install_with_source")
            _load_modules(root, release)
            step("install_unsupported_kernel")
            step("upgrade_without_source")
            step("configure_headers")
            step("reinstall_source")
            step("remove_packages")
