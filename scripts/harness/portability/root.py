# SPDX-License-Identifier: GPL-2.0
"""Boots a kernel that has the driver built in, with UBIFS on the chip as its root."""

from pathlib import Path
from tempfile import TemporaryDirectory

from ..checks import run, run_silent
from ..errors import Failure
from ..machine.cpio import Archive
from ..machine.devicetree import Fragment, compile_tree
from ..machine.qemu import Boot, BootResult, hardware
from ..paths import CHECKOUT, CONFIG, DRIVERS, VM
from ..testing import kunit
from .kernels import ARM_BUILT_IN

CORE = "cortex-a15"
COMPILER = "clang-19 --target=armv7a-linux-gnueabi -Os -Wall -Werror -nostdlib -static -fuse-ld=lld"
INSTALL = """
    ubiformat -yq /dev/mtd0 && ubiattach -m 0 && ubimkvol /dev/ubi0 -N root -m &&
    mount -t ubifs ubi0:root /mnt && mkdir /mnt/sbin && cp /share/init /mnt/sbin &&
    printf 'made on arm64 ' >/mnt/note && umount /mnt
"""
ROOT = "ubi.mtd=spi0.0 root=ubi0:root rootfstype=ubifs rw"


def _image(folder: Path) -> bytes:
    """Has the 64-bit test machine put a root file system on a chip, and returns that chip."""
    run_silent(*COMPILER.split(), Path(__file__).with_name("init.c"), "-o", folder / "init")
    options = ("--restricted", "0,77,1000", "--image", f"{folder}/chip", "--share", str(folder))
    run(VM, *options, "--", INSTALL)
    return (folder / "chip").read_bytes()


def _boot(image: bytes, append: str) -> BootResult:
    # The archive only carries the simulator's chip. It has no /init, so the kernel mounts root=.
    archive = Archive()
    archive.file("chip", image)
    board = [Fragment.read(CONFIG / "board.dtsi"), Fragment("image", '&sim { image = "/chip"; };')]
    with ARM_BUILT_IN.built(DRIVERS, CHECKOUT / "Kconfig", CHECKOUT / "Makefile"):
        kernel = ARM_BUILT_IN.image.read_bytes()
    tree = compile_tree(hardware(1, CORE), board)
    append = f"initramfs_async=0 {ROOT} {append}"
    return Boot(kernel, tree, bytes(archive), append, core=CORE, timeout=300).run()


def check() -> None:
    """Boots 32-bit ARM from the chip, and checks that init and the KUnit cases succeed there."""
    with TemporaryDirectory() as folder:
        boot = _boot(_image(Path(folder)), "kunit.enable=1")
    for line in ("Mounted root (ubifs filesystem)", "made on arm64 and written by init"):
        if line not in boot.log:
            raise boot.failure(Failure(f"the log lacks '{line}'"))
    results = kunit.parse(boot.log)
    if failed := [n for n in kunit.declared() if n not in results or not results[n].passed]:
        raise boot.failure(Failure(f"did not pass: {' '.join(failed)}"))
