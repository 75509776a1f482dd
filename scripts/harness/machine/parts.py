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
