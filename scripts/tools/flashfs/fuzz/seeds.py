# SPDX-License-Identifier: GPL-2.0
"""seeds.py FOLDER: makes small images of each format, as first inputs for image.rs."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

# Each command makes the file "image" from the folder "tree", and may use an earlier image.
UBIFS = "mkfs.ubifs -r tree -o image -e 15360 -m 512 -c 30 -f 3 -x"
UBINIZE = "ubinize -o image -p 16384 -m 512 volumes.ini"
FAT = "rm image; mkfs.vfat -C -s 1 -r 16 image 64 && mcopy -s -i image tree/folder tree/text ::"
COMMANDS = {
    "jffs2/zlib": "mkfs.jffs2 -r tree -o image -e 8KiB",
    "jffs2/summary": "sumtool -i image -o summed -e 8KiB && mv summed image",
    "jffs2/rtime": "mkfs.jffs2 -r tree -o image -e 8KiB -b -x zlib",
    "jffs2/lzo": "mkfs.jffs2 -r tree -o image -e 8KiB -X lzo -x zlib -x rtime",
    "ubifs/zlib": f"{UBIFS} zlib",
    "ubifs/zstd": f"{UBIFS} zstd",
    "ubifs/lzo": f"{UBIFS} lzo",
    "ubi/ubifs": f"mv image volume && {UBINIZE}",
    "ubi/raw": f"cp tree/text volume && {UBINIZE}",
    "fat/fat12": FAT,
}
VOLUMES = """
[dynamic]
mode=ubi
image=volume
vol_id=0
vol_name=a
[static]
mode=ubi
image=tree/text
vol_id=1
vol_name=b
vol_type=static
"""


def _make_tree(tree: Path) -> None:
    (tree / "folder/inner").mkdir(parents=True)
    (tree / "text").write_text("".join(f"{number**2 % 97:<24}" for number in range(220)))
    (tree / "folder/a name that is long").write_text("data")
    (tree / "symlink").symlink_to("text")
    (tree / "link").hardlink_to(tree / "text")
    os.mkfifo(tree / "pipe")


def _encode(image: bytes) -> bytes:
    """Shortens the runs of one byte as image.rs expects, and says that nothing else is known."""

    def shorten(run: re.Match[bytes]) -> bytes:
        return b"RUN!" + run[0][:1] + len(run[0]).to_bytes(2, "little")

    return bytes(4) + re.sub(rb"\xff{64,65535}|\x00{128,65535}", shorten, image)


def main() -> None:
    """Needs mtd-utils, dosfstools and mtools, which scripts/toolchain has."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _make_tree(folder / "tree")
        (folder / "volumes.ini").write_text(VOLUMES)
        for seed, command in COMMANDS.items():
            subprocess.run(command, shell=True, cwd=folder, check=True, stdout=subprocess.DEVNULL)
            path = Path(sys.argv[1], seed)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(_encode((folder / "image").read_bytes()))


main()
