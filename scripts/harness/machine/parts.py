# SPDX-License-Identifier: GPL-2.0
"""The devices that the test machine can simulate."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Part:
    """What the options of scripts/vm depend on."""

    name: str
    sectors: int
    sector_bytes: int
    most_restricted: int
    # In scripts/config.
    board: str = "board.dtsi"


TWO_WIRE = "two-wire.dtsi"
DEFAULT_PART = Part("nx25f080a", 2048, 536, 64)
PARTS = {
    part.name: part
    for part in (
        DEFAULT_PART,
        Part("nx25f011a", 512, 264, 32),
        Part("nx25f021a", 1024, 264, 32),
        Part("nx25f041a", 2048, 264, 32),
        Part("nx26f080", 2048, 536, 64, TWO_WIRE),
        Part("nx26f080a", 2048, 536, 64, TWO_WIRE),
        Part("nx26f160", 4096, 536, 64, TWO_WIRE),
        Part("nx26f011a", 512, 264, 32, TWO_WIRE),
        Part("nx26f021a", 1024, 264, 32, TWO_WIRE),
        Part("nx26f041a", 2048, 264, 32, TWO_WIRE),
    )
}


@dataclass(frozen=True)
class Card:
    """A Series 2 flash card, or other parallel flash."""

    name: str
    size: int
    board: str = "card.dtsi"
    # What may follow the array in an image.
    trailer: int = 8192
    # The bytes of a bus cycle, if this is QEMU's own flash and not the simulator.
    qemu_width: int | None = None


CARDS = {
    name: Card(name, megabytes << 20)
    for attributes in "69n"
    for megabytes in range(2, 21, 2)
    for bus in ("", "-08", "-16")
    for name in [f"f{attributes}2{megabytes:03}{bus}"]
}
CARDS["qemu-28f008sa"] = Card("qemu-28f008sa", 2 << 20, "qemu-card.dtsi", qemu_width=2)
CARDS["qemu-28f008sa-08"] = Card("qemu-28f008sa-08", 1 << 20, "qemu-card.dtsi", qemu_width=1)
CARDS["samsung-nor"] = Card("samsung-nor", 16 << 20, "samsung-nor.dtsi", 320)
CARDS["samsung-nor-ebp"] = Card("samsung-nor-ebp", 16 << 20, "samsung-nor-ebp.dtsi", 320)
