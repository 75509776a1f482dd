# SPDX-License-Identifier: GPL-2.0
"""QEMU's own flash model, set up as 28F008SA devices."""

import json
import socket
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def as_28f008sa(width: int | None) -> Iterator[tuple[list[str], list[int]]]:
    """Yields the QEMU options, and the descriptors to pass on, that make its flash a 28F008SA.

    `width` is the bus width in bytes, or None to leave the flash alone. QEMU's board code sets the
    flash's properties itself, so they can be changed only through the monitor, in the preconfig
    state.
    """
    if width is None:
        yield [], []
        return
    properties = {
        "width": width,
        "device-width": 1,
        "id0": 0x89,
        "id1": 0xA2,
        "sector-length": width << 16,
    }
    changes = (
        {"path": "/machine/virt.flash1", "property": name, "value": value}
        for name, value in properties.items()
    )
    commands = [
        {"execute": "qmp_capabilities"},
        *({"execute": "qom-set", "arguments": change} for change in changes),
        {"execute": "x-exit-preconfig"},
    ]
    ours, theirs = socket.socketpair()
    with ours, theirs:
        ours.sendall("".join(map(json.dumps, commands)).encode())
        monitor = ["-chardev", f"socket,id=qmp,fd={theirs.fileno()}", "-mon", "qmp,mode=control"]
        yield ["--preconfig", *monitor], [theirs.fileno()]
