# SPDX-License-Identifier: GPL-2.0
"""make deb: builds the Debian packages that scripts/packaging describes.

As a program: harness.deb FOLDER [PACKAGE...] puts them in FOLDER.
"""

import gzip
import hashlib
import os
import re
import shutil
import sys
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import format_datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

from . import tools
from .cache import Step, built, files_in, fingerprint, progress
from .checks import run
from .errors import Failure, run_main
from .paths import BUILD, CARGO_TARGET, CHECKOUT, DRIVERS, SCRIPTS

PACKAGING = SCRIPTS / "packaging"
MANIFEST = tools.WORKSPACE / "Cargo.toml"
DKMS = "nx25f-dkms"
TOOLS = "nx25f-tools"
# Debian requires an address, and the project has none. The domain "invalid" never exists.
MAINTAINER = "The nx25f project <none@nx25f.invalid>"
# The libraries that a Rust program links with: those of libc6, and libgcc_s.
KNOWN_LIBRARY = re.compile(r"(ld-linux.*|libc|libm|libgcc_s)\.so\.\d+")


@dataclass(frozen=True)
class Release:
    """The version of the packages, and the time of the source from which they are built."""

    version: str
    time: datetime

    @classmethod
    def of_checkout(cls) -> Self:
        """The tools' version with the last commit's time, so that apt sees a later one as newer."""
        if (CHECKOUT / ".git").exists():
            seconds = int(run("git", "log", "-1", "--no-show-signature", "--format=%ct"))
        else:
            # "make dist" gives each file the time of the commit.
            seconds = int((CHECKOUT / "Makefile").stat().st_mtime)
        time = datetime.fromtimestamp(seconds, UTC)
        number = tomllib.loads(MANIFEST.read_text())["workspace"]["package"]["version"]
        return cls(f"{number}+{time:%Y%m%d.%H%M%S}", time)


@dataclass(frozen=True)
class Package:
    """A package that is being put together in the folder `root`."""

    name: str
    release: Release
    root: Path

    def write(self, name: str, data: bytes, *, executable: bool = False) -> None:
        """Adds a file. One whose name ends in .gz is compressed."""
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(gzip.compress(data, mtime=0) if path.suffix == ".gz" else data)
        path.chmod(0o755 if executable else 0o644)

    def copy(self, name: str, source: Path) -> None:
        """Adds a file of the project's. In those of scripts/packaging, @VERSION@ is filled in."""
        data = source.read_bytes()
        if source.is_relative_to(PACKAGING):
            data = data.replace(b"@VERSION@", self.release.version.encode())
        self.write(name, data, executable=data.startswith(b"#!/"))

    def add_documents(self, notices: str = "") -> None:
        """Adds the changelog, and the copyright file with `notices` at its end."""
        folder = f"usr/share/doc/{self.name}"
        self.write(f"{folder}/copyright", (PACKAGING / "copyright").read_bytes() + notices.encode())
        entry = (
            f"nx25f ({self.release.version}) unstable; urgency=medium\n\n"
            "  * Built from the project's source. NEWS.gz lists the changes.\n\n"
            f" -- {MAINTAINER}  {format_datetime(self.release.time)}\n"
        )
        self.write(f"{folder}/changelog.gz", entry.encode())
        self.copy(f"{folder}/NEWS.gz", CHECKOUT / "Documentation/changelog.rst")

    def add_control(self, **fields: str) -> None:
        """Adds the control files, with `fields` ahead of the fixed ones. Call this last."""
        contents = {path.relative_to(self.root): path.read_bytes() for path in files_in(self.root)}
        sums = (f"{hashlib.md5(data).hexdigest()}  {path}\n" for path, data in contents.items())
        self.write("DEBIAN/md5sums", "".join(sums).encode())
        for source in files_in(PACKAGING / self.name):
            self.copy(f"DEBIAN/{source.name}", source)
        fields = {
            "Package": self.name,
            "Source": "nx25f",
            "Version": self.release.version,
            "Maintainer": MAINTAINER,
            "Priority": "optional",
            "Installed-Size": str(sum(len(data) // 1024 + 1 for data in contents.values())),
            **fields,
        }
        head = "".join(f"{name}: {value}\n" for name, value in fields.items())
        self.write("DEBIAN/control", head.encode() + (self.root / "DEBIAN/control").read_bytes())

    def pack(self, folder: Path) -> Path:
        """Writes the package into `folder`, and returns its path."""
        for parent, _, _ in self.root.walk():
            parent.chmod(0o755)
        control = (self.root / "DEBIAN/control").read_text()
        architecture = re.findall(r"^Architecture: (.*)", control, re.MULTILINE)[0]
        path = folder / f"{self.name}_{self.release.version}_{architecture}.deb"
        epoch = f"SOURCE_DATE_EPOCH={self.release.time.timestamp():.0f}"
        run("env", epoch, "dpkg-deb", "--root-owner-group", "--build", self.root, path)
        return path


def _fill_dkms(package: Package) -> None:
    folder = f"usr/src/nx25f-{package.release.version}"
    sources = [p for p in files_in(DRIVERS) if p.suffix in (".rs", ".c", ".h")]
    makefiles = (CHECKOUT / "Makefile", DRIVERS / "Makefile")
    for path in (*sources, *makefiles, SCRIPTS / "check-kernel", SCRIPTS / "rust-metadata"):
        package.copy(f"{folder}/{path.relative_to(CHECKOUT)}", path)
    package.copy(f"{folder}/dkms.conf", PACKAGING / "dkms.conf")
    package.add_documents()
    package.add_control()


def _add_manuals(package: Package) -> None:
    """Adds the man pages and the shell completions, which a program beside each tool writes."""
    generators = [f"{name}-manual" for name in tools.PROGRAMS]
    date = f"{package.release.time:%Y-%m-%d}"

    def build(step: Step) -> None:
        options = ("--release", "--locked", f"--manifest-path={MANIFEST}", "--features=manual")
        step.run("cargo", "build", *options, *(f"--example={name}" for name in generators))
        shutil.rmtree(step.folder / "share", ignore_errors=True)
        for name in generators:
            step.run(CARGO_TARGET / "release/examples" / name, "share", date)

    inputs = fingerprint(tools.WORKSPACE, DRIVERS / "nexflash/core", Path(__file__), date)
    with built(BUILD / "manuals", "the man pages and completions", inputs, build) as folder:
        for path in files_in(folder / "share"):
            suffix = ".gz" if path.suffix == ".1" else ""
            package.write(f"usr/{path.relative_to(folder)}{suffix}", path.read_bytes())


def _library_dependencies(programs: list[Path]) -> str:
    """The Depends field for `programs`, from the libraries and symbol versions that they use."""
    headers = run("readelf", "--dynamic", "--version-info", *programs)
    for library in re.findall(r"\(NEEDED\).*\[(.*)\]", headers):
        if not KNOWN_LIBRARY.fullmatch(library):
            raise Failure(f"the tools need {library}: name its package in {__file__}")
    glibc = max(int(minor) for minor in re.findall(r"\bGLIBC_2\.(\d+)", headers))
    return f"libc6 (>= 2.{glibc}), libgcc-s1"


def _crate_licences() -> str:
    """A list of the other projects' crates that are linked into the tools."""
    options = ("--locked", "--quiet", "--edges=normal,no-proc-macro", "--prefix=none")
    tree = run("cargo", "tree", f"--manifest-path={MANIFEST}", *options, "--format={p}: {l}")
    # cargo adds the folder to a crate of this project's, and (*) to one that it has listed before.
    crates = {line.removesuffix(" (*)") for line in tree.splitlines() if line and " (/" not in line}
    heading = (
        "\nThe programs contain Rust's standard library (MIT OR Apache-2.0), and these crates:\n\n"
    )
    return heading + "".join(f"  {crate}\n" for crate in sorted(crates))


def _fill_tools(package: Package) -> None:
    for name, content in tools.programs().items():
        package.write(f"usr/bin/{name}", content, executable=True)
    _add_manuals(package)
    rules = tools.WORKSPACE / "nexflash/60-nexflash.rules"
    package.copy(f"usr/lib/udev/rules.d/{rules.name}", rules)
    package.add_documents(_crate_licences())
    package.add_control(
        Architecture=run("dpkg", "--print-architecture").strip(),
        Depends=_library_dependencies(files_in(package.root / "usr/bin")),
    )


CONTENTS: dict[str, Callable[[Package], None]] = {DKMS: _fill_dkms, TOOLS: _fill_tools}


def build_package(name: str, release: Release, folder: Path) -> Path:
    """Builds the package `name` in `folder`, in place of other versions. Returns its path."""
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory() as root:
        package = Package(name, release, Path(root))
        CONTENTS[name](package)
        # "apt install FOLDER/*.deb" must find one version.
        for old in folder.glob(f"{name}_*.deb"):
            old.unlink()
        return package.pack(folder.absolute())


def main() -> int:
    """Writes the packages that are named, or both, into FOLDER."""
    release = Release.of_checkout()
    for name in sys.argv[2:] or CONTENTS:
        progress("WROTE", os.path.relpath(build_package(name, release, Path(sys.argv[1]))))
    return 0


if __name__ == "__main__":
    run_main(main)
