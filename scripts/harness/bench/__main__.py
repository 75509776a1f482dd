# SPDX-License-Identifier: GPL-2.0
"""The list of parts, the boards on which guest/bench runs, and the size of the modules."""

import argparse
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ..errors import Failure, run_main
from ..kernel import TEST, modules_in
from ..paths import DRIVERS, TESTS, VM
from . import tool, unpack
from .table import row, verdict

CODE_AIM_KIB = 80
NO_PIN = "&flash { /delete-property/ rb-gpios; };"
# To add its disk, mtdblock waits for RCU within the probe: some ticks of 10 ms, whatever the chip.
NO_MTDBLOCK = "initcall_blacklist=mtdblock_tr_init"
PEER = ["--module", str(TESTS / "lib/peer")]


def _boot(options: list[str], command: str) -> None:
    if subprocess.call([VM, *options, "--", command]):
        raise Failure(f"'{command}' failed")


@dataclass(frozen=True)
class Chip:
    """A simulated chip, and the figures of the data sheet that go with it."""

    megahertz: int = 16
    mean_program_us: int = 2500
    properties: str = ""
    part: str = "nx25f080a"
    overlay: str = "random.dtsi"

    def run(self, parts: str, *options: str) -> None:
        """Boots a board with this chip, which has as many restricted sectors as it may."""
        board = ["--part", self.part, "--overlay", str(TESTS / "lib/boards" / self.overlay)]
        board += ["--dts", f"&sim {{ {self.properties} }};"]
        _boot([*board, *options], f"bench {self.megahertz} {self.mean_program_us} {parts}")

    def formats(self, parts: str) -> None:
        """The same work in each sector format."""
        for version in (1, 2):
            print(f" Format {version}", flush=True)
            self.run(parts, "--dts", f"&flash {{ nexflash,format = <{version}>; }};")

    def table(self) -> None:
        """Times for one sector, in calls of a block or of a page."""
        self.run("throughput")
        self.run("polled-write", "--dts", NO_PIN)


def _two_wire(part: str, kilohertz: int) -> None:
    """One block will do, since every bit takes the simulation some time."""
    options = ["--part", part, "--append", "mtdparts=nxs-bus:flash@0:16k"]
    options += ["--dts", f"&bus {{ clock-frequency = <{kilohertz * 1000}>; }};"]
    _boot(options, f"bench {kilohertz / 1000} 5000 two-wire")


def _card() -> None:
    for name, prelude in {"series2": ":", "cfi_cmdset_0001": "use_peer"}.items():
        print(f" {name}", flush=True)
        _boot(["--part", "f62008", *PEER], f". /tests/lib/card.sh; hush; {prelude}; cardbench")


def _socket() -> None:
    cards = TESTS / "cards"
    options = ["--part", "f62002", "--overlay", str(cards / "paged-socket.dtsi")]
    options += ["--module", str(cards / "paged-socket"), "--append", "mem=496M"]
    steps = [". /tests/lib/socket.sh", "hush", "start_socket", "load_driver", "push_card"]
    _boot(options, " && ".join([*steps, "cardbench socket"]))


def _samsung() -> None:
    steps = [". /tests/lib/samsung.sh", "hush", "flash_unlock /dev/mtd0", "use_driver peer"]
    steps += ["norbench >theirs", "use_driver samsung_nor", "norbench theirs"]
    for part in ("samsung-nor", "samsung-nor-ebp"):
        print(f" {part}", flush=True)
        _boot(["--part", part, *PEER], " && ".join(steps))


def _memory() -> None:
    """Measures one chip alone, and then beside another that already has the BCH tables."""
    other = ["--overlay", str(TESTS / "lib/boards/second-chip.dtsi")]
    for title, options in {"The first chip": [], "A further chip": other}.items():
        print(f" {title}", flush=True)
        Chip().run("memory", "--append", "slab_debug=U", *options)


def _code_size() -> None:
    with (
        TEST.built(),
        TEST.modules("production", DRIVERS, *TEST.variables(simulators=False)) as folder,
    ):
        for module in sorted(modules_in(folder), reverse=True):
            table = subprocess.check_output(["llvm-size-19", "-A", module], text=True)
            sections = [line.split() for line in table.splitlines() if line.startswith(".")]
            code, constants = (
                sum(int(size) for name, size, _ in sections if kind in name) / 1024
                for kind in (".text", ".rodata")
            )
            remark = f"{verdict(code <= CODE_AIM_KIB)}; {constants:.1f} KiB of constants"
            row(f"Code of {module.name}", code, CODE_AIM_KIB, "KiB", remark)


PARTS: dict[str, tuple[str, Callable[[], None]]] = {
    "5v": ("A sector at 16 MHz, tWP = 2.5 ms", Chip().table),
    "3v": (
        "A sector of the 3 V part: 8 MHz, tWP = 5 ms",
        Chip(8, 5000, "device-id = [ef 05 00 03 01 00];").table,
    ),
    "varying": (
        "A sector at 16 MHz, each tWP drawn from 1.25 to 5 ms",
        Chip(16, (1250 + 5000) // 2, "program-time-us = <1250 5000>;").table,
    ),
    "nx25f041a": (
        "A sector of the NX25F041A: 264 bytes, 16 MHz, tWP = 5 ms",
        Chip(16, 5000, part="nx25f041a", overlay="narrow.dtsi").table,
    ),
    "nx26f080a": (
        "A sector of the NX26F080A: 500 kHz, tWP = 5 ms",
        partial(_two_wire, "nx26f080a", 500),
    ),
    "nx26f041a": (
        "A sector of the NX26F041A: 264 bytes, 500 kHz, tWP = 5 ms",
        partial(_two_wire, "nx26f041a", 500),
    ),
    "card": ("A Series 2 card of 8 MB, with Vpp for four pairs", _card),
    "socket": ("A Series 2 card in a PCMCIA socket that takes 20 ms to raise Vpp", _socket),
    "samsung": ("Samsung NOR flash, against cfi_cmdset_0002 alone", _samsung),
    "free": ("Sequential, with free messages", partial(Chip().formats, "sequential")),
    "charged": (
        "Sequential, at 20 us for each message",
        partial(Chip(properties="message-time-us = <20>;").formats, "sequential"),
    ),
    "steady": (
        "File systems in a steady state: a file of 96 KiB, rewritten",
        partial(Chip().formats, "steady"),
    ),
    "probe": (
        "Probing, in the packed map, without mtdblock",
        partial(Chip().run, "probe", "--append", NO_MTDBLOCK),
    ),
    "filesystems": ("File systems", partial(Chip().formats, "filesystems")),
    "sharing": ("What is left for other tasks", partial(Chip().run, "sharing")),
    "allocations": (
        "Allocations, on the debug kernel",
        partial(Chip().run, "allocations", "--debug", "--append", "kmemleak=off slab_nomerge"),
    ),
    "memory": ("Memory", _memory),
    "size": ("Modules for arm64, without tests or simulator", _code_size),
    "dump": ("A pass of nexflash dump, through spidev", tool.dump),
    "serprog": ("A pass of nexflash dump, through serprog at 115,200 baud", tool.serprog),
    "extract": ("nexflash extract, of a full chip", tool.extract),
    "unpack": ("nexflash unpack on the host: speed against other programs", unpack.compare),
    "crowded": ("nexflash unpack on the host: an image at all limits", unpack.memory_bound),
}


def main() -> int:
    """A missed aim shows in the table, and is no failure."""
    parser = argparse.ArgumentParser(
        prog="scripts/bench",
        description="Measures the drivers and nexflash. All parts but size, unpack and crowded\n"
        "run in a 1 GHz guest on virtual time.",
        epilog="\n".join(f"{name:<13}{title}" for name, (title, _) in PARTS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("parts", nargs="*", metavar="PART", choices=PARTS, help="all by default")
    for name in parser.parse_args().parts or PARTS:
        title, run = PARTS[name]
        print(f"\n{title}\n{'':<45}{'measured':>9} {'limit':>9}", flush=True)
        run()
    return 0


run_main(main)
