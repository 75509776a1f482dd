# SPDX-License-Identifier: GPL-2.0
"""The rows of the benchmark's table."""


def verdict(met: bool) -> str:
    """The word for an aim that is met or missed."""
    return "met" if met else "MISSED"


def row(what: str, value: float, limit: float, unit: str, remark: str) -> None:
    """Prints a measured value beside its limit."""
    print(f"  {what:<42} {value:9.1f} {limit:9.1f} {unit:<7}{remark}", flush=True)
