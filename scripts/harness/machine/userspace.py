# SPDX-License-Identifier: GPL-2.0
"""The programs of the test machine: Debian's, mtd-utils' tests and scripts/guest."""

import re
from pathlib import Path

from ..cache import Step, built, fingerprint
from ..paths import BUILD, CACHE, SCRIPTS, SYSROOT
from .cpio import Archive

COMPILER = ("clang-19", "--target=aarch64-linux-gnu", f"--sysroot={SYSROOT}", "-O2")
LINK = ("-fuse-ld=lld", "-s", "-pthread")
LIBRARIES = "usr/lib/aarch64-linux-gnu"
LOADER = "ld-linux-aarch64.so.1"
# The first is what pthread_cancel() loads at run time.
EXTRA_LIBRARIES = ("libgcc_s.so.1", "libm.so.6")
# For other kinds of flash, for a network, or for Debian's own upkeep. flashrom and its libraries
# would slow every boot, so the tests that need it run it from a shared folder.
UNUSED = re.compile(
    r"doc|fectest|flashrom|nftl|rfd|recv_image|serve_image"
    r"|coldreboot|dpkg|kexec-load|rmt|start-stop|tarcat|vmcore"
)

MTD_UTILS = SYSROOT / "mtd-utils"
UBI_TESTS = (
    "io_basic io_paral io_read io_update integ mkvol_bad mkvol_basic mkvol_paral rsvol volrefcnt"
)


def _build_mtd_utils_tests(step: Step, archive: Archive) -> None:
    # The source package has no configure script; these are what it would define.
    compiler = [*COMPILER, "-w", f"-I{MTD_UTILS}/include", "-D_GNU_SOURCE", "-DHAVE_EXECINFO_H"]
    compiler += ['-DVERSION="Debian"']
    ubi = MTD_UTILS / "tests/ubi-tests"
    step.run(*compiler, "-c", MTD_UTILS / "lib/libubi.c", ubi / "helpers.c")
    programs = {ubi / f"{name}.c": ["helpers.o"] for name in UBI_TESTS.split()}
    programs[MTD_UTILS / "tests/fs-tests/integrity/integck.c"] = []
    for source, objects in programs.items():
        step.run(*compiler, *LINK, source, *objects, "libubi.o", "-o", source.stem)
        archive.copy(f"usr/bin/{source.stem}", step.folder / source.stem)
    script = (ubi / "runubitests.sh.in").read_bytes()
    archive.file("usr/bin/runubitests.sh", script.replace(b"@TESTBINDIR@", b"/usr/bin"))


def _add_libraries(step: Step, archive: Archive, programs: list[Path]) -> None:
    known: set[str] = set()
    while programs:
        needed = re.findall(r"NEEDED.*\[(.*)\]", step.run("llvm-readelf-19", "-d", *programs))
        new = {*needed, *EXTRA_LIBRARIES} - known
        known |= new
        programs = [SYSROOT / LIBRARIES / name for name in sorted(new)]
        for library in programs:
            archive.copy(f"{LIBRARIES}/{library.name}", library)


def _build_base(step: Step) -> None:
    archive = Archive()
    for name in ("dev", "mnt", "proc", "root", "run", "sys", "tmp"):
        archive.folder(name)
    for name in ("bin", "lib", "sbin"):
        archive.link(name, f"usr/{name}")
    archive.link(f"usr/lib/{LOADER}", f"/{LIBRARIES}/{LOADER}")
    archive.link("usr/bin/sh", "busybox")
    # For the kernel, which asks for its chip drivers.
    archive.link("usr/sbin/modprobe", "../bin/busybox")
    archive.link("etc/mtab", "/proc/mounts")
    archive.file("etc/passwd", b"root::0:0::/root:/bin/sh\nnobody::65534:65534::/:/bin/sh\n")
    archive.file("etc/group", b"root::0:\nnogroup::65534:\n")

    programs = []
    chosen = [SYSROOT / "usr/bin" / name for name in ("busybox", "fw_printenv", "fw_setenv")]
    for path in [*chosen, *sorted((SYSROOT / "usr/sbin").iterdir())]:
        name = str(path.relative_to(SYSROOT))
        if path.is_symlink():
            archive.link(name, str(path.readlink()))
        elif not UNUSED.match(path.name):
            archive.copy(name, path)
            if path.read_bytes().startswith(b"\x7fELF"):
                programs.append(path)
    _add_libraries(step, archive, programs)
    _build_mtd_utils_tests(step, archive)
    (step.folder / "cpio").write_bytes(bytes(archive))


def base() -> bytes:
    """An archive of everything that comes from Debian."""
    recipe = Path(__file__).read_text()
    inputs = fingerprint(SYSROOT / ".recipe", recipe)
    # A folder for each recipe, so that checkouts of different ages do not undo each other's work.
    with built(CACHE / "userspace" / inputs[:8], "the user space", inputs, _build_base) as folder:
        return (folder / "cpio").read_bytes()


def _tool(source: Path) -> bytes:
    def build(step: Step) -> None:
        files = sorted(source.glob("*.c")) if source.is_dir() else [source]
        step.run(*COMPILER, *LINK, "-Wall", "-Wextra", "-Werror", *files, "-lm", "-o", "program")

    inputs = fingerprint(source, *sorted(source.parent.glob("*.h")), *COMPILER, *LINK)
    with built(BUILD / "guest" / source.stem, f"guest/{source.name}", inputs, build) as folder:
        return (folder / "program").read_bytes()


def tools() -> bytes:
    """An archive with a program for each C file, or folder of them, in scripts/guest."""
    archive = Archive()
    for source in sorted(SCRIPTS.glob("guest/*")):
        if source.suffix == ".c" or any(source.glob("*.c")):
            archive.file(f"usr/bin/{source.stem}", _tool(source))
    return bytes(archive)
