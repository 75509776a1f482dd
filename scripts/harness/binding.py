# SPDX-License-Identifier: GPL-2.0
"""Checks the device-tree bindings, and validates their examples and the overlays against them."""

import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from .checks import run, run_silent
from .errors import Failure
from .machine.devicetree import PREPROCESSOR
from .paths import CONFIG, DOCUMENTATION, LINUX

BINDINGS = sorted((DOCUMENTATION / "devicetree/bindings/mtd").iterdir())
BOARDS = LINUX / "arch/arm/boot/dts/broadcom"
# The base device tree to which each overlay applies.
OVERLAYS = {
    "nx25f080a-rpi": CONFIG / "rpi-os.dts",
    "nx25f080a-rpi-mainline": BOARDS / "bcm2711-rpi-4-b.dts",
}
VENDORS = ("nexflash,", "intel,series2", "samsung,protected")
FLASH = "/soc/spi@7e204000/flash@0"
KERNEL_BINDINGS = LINUX / "Documentation/devicetree/bindings"


def _gather(folder: Path) -> list[Path]:
    """Copies our bindings, and the kernel's bindings that they refer to, into `folder`.

    Processing all of the kernel's bindings instead would take minutes.
    """
    ours = {folder / "mtd" / binding.name: binding for binding in BINDINGS}
    waiting = [*ours, folder / "mtd/partitions/fixed-partitions.yaml"]
    while waiting:
        copy = waiting.pop()
        source = ours.get(copy, KERNEL_BINDINGS / copy.relative_to(folder))
        # A referenced schema that is not in the kernel's tree is part of dt-schema itself.
        if copy.exists() or not source.exists():
            continue
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, copy)
        for absolute, name in re.findall(r"\$ref: (/schemas/)?(\S+\.yaml)", source.read_text()):
            waiting.append(((folder if absolute else copy.parent) / name).resolve())
    return list(ours)


def _examples(folder: Path, binding: Path) -> Path:
    (folder / "example.dts").write_text(run("dt-extract-example", binding))
    run_silent(*PREPROCESSOR, folder / "example.dts", "-o", folder / "expanded.dts")
    # The wrapper that dt-extract-example adds would draw this warning.
    quiet = "-Wno-avoid_unnecessary_addr_size"
    blob = folder / f"{binding.stem}.dtb"
    run_silent("dtc", quiet, "-o", blob, folder / "expanded.dts")
    return blob


def _raspberry_pi(folder: Path, name: str) -> Path:
    base, overlay, merged = folder / "base.dtb", folder / "overlay.dtbo", folder / f"{name}.dtb"
    run_silent(*PREPROCESSOR, f"-I{BOARDS}", OVERLAYS[name], "-o", folder / "base.dts")
    run_silent("dtc", "-q", "-@", "-o", base, folder / "base.dts")
    source = DOCUMENTATION / f"devicetree/{name}.dtso"
    run_silent("dtc", "-@", "-I", "dts", "-O", "dtb", "-o", overlay, source)
    run_silent("fdtoverlay", "-i", base, "-o", merged, overlay)
    return merged


def check() -> None:
    """Validates the bindings, their examples and the overlays. Raises `Failure` for any warning."""
    run_silent("yamllint", "--strict", "-c", KERNEL_BINDINGS / ".yamllint", *BINDINGS)
    with TemporaryDirectory() as name:
        folder = Path(name).resolve()
        schemas = folder / "schemas"
        run_silent("dt-doc-validate", "-u", schemas, *_gather(schemas))
        run("dt-mk-schema", "-j", "-o", folder / "schema.json", schemas)
        validate = ("dt-validate", "-s", f"{folder}/schema.json", "-l", ":".join(VENDORS))
        boards = [_raspberry_pi(folder, overlay) for overlay in OVERLAYS]
        examples = {binding.stem: _examples(folder, binding) for binding in BINDINGS}
        run_silent(*validate, *examples.values(), *boards)

        # dt-validate also prints nothing if it has ignored a binding. Prove that each binding
        # is applied, by adding an unknown property that it must reject.
        for blob, node in (
            (boards[0], FLASH),
            (examples["nexflash,nxs-gpio"], "/example-0/nxs/flash@1"),
            (examples["intel,series2-card"], "/example-0/flash@10000000"),
            (examples["samsung,protected-nor"], "/example-0/flash@8000000"),
        ):
            run("fdtput", "-ts", blob, node, "misspelt", "value")
            if "'misspelt' was unexpected" not in run(*validate, blob):
                raise Failure(f"dt-validate accepts an unknown property in {node}")
