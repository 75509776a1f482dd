# SPDX-License-Identifier: GPL-2.0
"""The parts of scripts/bench that time nexflash dump and extract in the guest."""

import subprocess

from ..errors import Failure
from ..machine.parts import PARTS
from ..paths import TESTS, VM
from .table import row, verdict

DUMP_AIM = 0.9
BAUD = 115_200
# The most exchanges with which a pass may end, to check that the chip is still the same.
PASS_OVERHEAD = 10
EXTRACT_AIM_MS = 100
EXTRACT_AIM_MIB = 16

# The shell function measure prints a command's start time, end time and peak resident KiB.
PRELUDE = """set -e; . /tests/lib/common.sh
measure() {
    start=$EPOCHREALTIME
    quietly time -f %M -o memory "$@"
    echo "$start $EPOCHREALTIME $(cat memory)"
}
"""


def _run(part: str, script: str, *options: str) -> list[list[float]]:
    """Runs `script` on a chip with as many restricted sectors as the data sheet allows.

    Returns the numbers in each line of its output.
    """
    board = "random.dtsi" if PARTS[part].sector_bytes == 536 else "narrow.dtsi"
    chip = ["--part", part, "--overlay", str(TESTS / "lib/boards" / board), *options]
    command = [str(VM), "--tools", *chip, "--", PRELUDE + script]
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if result.returncode:
        raise Failure(f"nexflash failed on the {part}:\n{result.stdout}")
    return [[float(word) for word in line.split()] for line in result.stdout.splitlines()]


def _measure(part: str, script: str, *options: str) -> list[tuple[float, float]]:
    """Returns the seconds and the MiB of each command that `script` measures."""
    rows = _run(part, script, *options)
    return [(end - start, kib / 1024) for start, end, kib in rows]


def dump() -> None:
    """Times one pass over the chip, as the difference between dumps of three and two passes."""
    for name in ("nx25f080a", "nx25f041a"):
        part, clocks = PARTS[name], (4, 16)
        script = "to_spidev\n" + "".join(
            f"measure nexflash dump $SPIDEV -o dump --speed {megahertz}M --passes {passes}\n"
            for megahertz in clocks
            for passes in (2, 3)
        )
        seconds = [seconds for seconds, _ in _measure(name, script)]
        for megahertz, two, three in zip(clocks, seconds[::2], seconds[1::2], strict=True):
            # Data sheet, table 3: a command of seven bytes, which the setup time tSU limits to
            # 12.5 MHz, then the ready word and the sector.
            micros = 8 * 7 / min(megahertz, 12.5) + 8 * (2 + part.sector_bytes) / megahertz
            limit, taken = micros * part.sectors / 1000, (three - two) * 1000
            what, share = f"{name.upper()} at {megahertz} MHz", limit / taken
            row(what, taken, limit, "ms", f"{share:.1%}; {verdict(share >= DUMP_AIM)}")


def serprog() -> None:
    """Times one pass as `dump` does, and counts its exchanges, through a model of an Arduino."""
    script = ". /tests/lib/programmer.sh; to_spidev\n" + "".join(
        f"start_serprog --board arduino --baud {BAUD}\n"
        f"echo $(measure nexflash dump serprog:$SERPROG:{BAUD} -o dump --passes {passes})"
        " $(programmer_counter exchanges)\n"
        for passes in (2, 3)
    )
    for name in ("nx25f080a", "nx25f041a"):
        part = PARTS[name]
        two, three = _run(name, script)
        taken = (three[1] - three[0]) - (two[1] - two[0])
        # serprog's header of seven bytes and the chip's command, then ACK, the ready word and the
        # sector. Each byte has a start and a stop bit.
        limit = part.sectors * (7 + 7 + 1 + 2 + part.sector_bytes) * 10 / BAUD
        share, exchanges = limit / taken, three[3] - two[3]
        remark = f"{share:.1%}; {verdict(share >= DUMP_AIM)}"
        row(f"{name.upper()}: time", taken, limit, "s", remark)
        met = exchanges <= part.sectors + PASS_OVERHEAD
        row(f"{name.upper()}: exchanges", exchanges, part.sectors, "", verdict(met))


def extract() -> None:
    """Measures a whole run of extract, on a chip whose good blocks are full of random data."""
    script = """
        good=$(($(mtd_attribute size) - $(mtd_attribute bad_blocks) * BLOCK))
        noise 1 $good >data
        quietly mtdctl $MTD pwrite 0 $good data
        to_spidev
        quietly nexflash dump $SPIDEV -o dump
        measure nexflash extract dump -o image
        cmp -n $good data image
    """
    for name in ("nx25f080a", "nx25f041a"):
        quick = "&sim { instant-wire; program-time-us = <200>; };"
        ((seconds, mib),) = _measure(name, script, "--dts", quick)
        millis = seconds * 1000
        is_fast, is_small = millis < EXTRACT_AIM_MS, mib < EXTRACT_AIM_MIB
        row(f"{name.upper()}: time", millis, EXTRACT_AIM_MS, "ms", verdict(is_fast))
        row(f"{name.upper()}: most memory", mib, EXTRACT_AIM_MIB, "MiB", verdict(is_small))
