# SPDX-License-Identifier: GPL-2.0
"""Runs QEMU, and judges the run by the kernel's log."""

import os
import re
import select
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from ..errors import Failure, TimedOut
from . import flash

COMMAND_LINE = (
    "console=ttyAMA0 ignore_loglevel log_buf_len=1M printk.devkmsg=on"
    " oops=panic panic=-1 kunit.enable=0 pty.legacy_count=0"
)
KERNEL_PROBLEM = re.compile(
    r"^\[[ \d.]+\] (?:WARNING:|BUG:|UBSAN:|kernel BUG|Internal error:|Unable to handle kernel"
    r"|Kernel panic|rust_kernel: panicked|INFO: (?:task|trying|possible)|irq \d+: nobody cared"
    r"|-+\[ cut here \]|kmemleak: \d+ new suspected|.*protocol violation:).*",
    re.MULTILINE,
)
CORE = "cortex-a53"
POLL_SECONDS = 0.05
LOG_LINES = 500


class MemoryFile:
    """A file without a name, so that not even a killed run leaves anything behind."""

    def __init__(self, data: bytes = b"") -> None:
        self.descriptor = os.memfd_create("vm")
        self.path = Path(f"/dev/fd/{self.descriptor}")
        self.path.write_bytes(data)

    def forward(self, stream: BinaryIO) -> None:
        """Copies to `stream` whatever has been appended to the file since the last call."""
        while data := os.read(self.descriptor, 1 << 16):
            stream.write(data)
            stream.flush()

    def text(self) -> str:
        """The file's whole contents, as text."""
        return self.path.read_bytes().decode(errors="replace").replace("\r", "")


def hardware(cpus: int, core: str = CORE) -> list[str]:
    """The start of QEMU's command line: the options that determine its device tree."""
    options = f"-machine virt -cpu {core} -m 512 -nodefaults -no-user-config -nic none"
    return ["qemu-system-aarch64", *options.split(), "-display", "none", "-smp", str(cpus)]


@dataclass
class Boot:
    """One run of the machine, from power-on to power-off."""

    kernel: bytes
    tree: bytes
    initramfs: bytes = b""
    append: str = ""
    cpus: int = 1
    core: str = CORE
    interactive: bool = False
    timeout: float | None = None
    # Shared folders: maps each mount point in the guest to a folder of the host.
    shares: dict[str, Path] = field(default_factory=dict)
    # If set, QEMU's second flash bank becomes 28F008SA devices on a bus of this many bytes.
    flash_width: int | None = None

    def _command(self, files: dict[str, MemoryFile]) -> list[str]:
        # QEMU must not outlive this process, however that ends.
        command = ["setpriv", "--pdeathsig", "KILL", *hardware(self.cpus, self.core), "-no-reboot"]
        command += ["-append", f"{COMMAND_LINE} {self.append}"]
        for name in ("kernel", "dtb", "initrd") if self.initramfs else ("kernel", "dtb"):
            command += [f"-{name}", str(files[name].path)]
        if self.cpus == 1:
            # An instruction takes 1 ns. Idle time is skipped, unless someone is typing.
            command += ["-icount", f"shift=0,sleep={'on' if self.interactive else 'off'}"]

        command += ["-serial", f"file:{files['log'].path}"]
        command += ["-global", "virtio-mmio.ioeventfd=off", "-device", "virtio-serial-device"]
        for name in ("stdout", "stderr", "status"):
            command += ["-chardev", f"file,id={name},path={files[name].path}"]
            command += ["-device", f"virtserialport,chardev={name},name={name}"]
        if self.interactive:
            command += ["-chardev", "stdio,id=tty,signal=off", "-device", "virtconsole,chardev=tty"]
        for number, (guest, host) in enumerate(self.shares.items()):
            options = f"security_model=none,multidevs=remap,path={str(host).replace(',', ',,')}"
            command += ["-fsdev", f"local,id=share{number},{options}"]
            command += ["-device", f"virtio-9p-device,fsdev=share{number},mount_tag={guest}"]
        return command

    def _wait(self, qemu: subprocess.Popen[bytes], files: dict[str, MemoryFile]) -> bool:
        """Forwards the guest's output until QEMU exits. Returns False if the time ran out first."""
        started = time.monotonic()
        with open(os.pidfd_open(qemu.pid), "rb") as process:
            while True:
                ended = bool(select.select([process], [], [], POLL_SECONDS)[0])
                files["stdout"].forward(sys.stdout.buffer)
                files["stderr"].forward(sys.stderr.buffer)
                if ended or (self.timeout and time.monotonic() - started > self.timeout):
                    return ended

    def run(self) -> "BootResult":
        """Boots the machine. On a kernel warning or a time-out, raises `Failure`."""
        files = {name: MemoryFile() for name in ("log", "stdout", "stderr", "status")}
        inputs = {"kernel": self.kernel, "dtb": self.tree, "initrd": self.initramfs}
        files |= {name: MemoryFile(data) for name, data in inputs.items()}
        with (
            flash.as_28f008sa(self.flash_width) as (options, descriptors),
            subprocess.Popen(
                self._command(files) + options,
                stdin=None if self.interactive else subprocess.DEVNULL,
                pass_fds=[*descriptors, *(file.descriptor for file in files.values())],
            ) as qemu,
        ):
            try:
                in_time = self._wait(qemu, files)
            finally:
                # SIGTERM lets QEMU restore the terminal.
                (qemu.terminate if self.interactive else qemu.kill)()

        result = BootResult(files["log"].text(), files["status"].text().strip())
        if problem := KERNEL_PROBLEM.search(result.log):
            raise result.failure(Failure(f"the kernel reported: {problem[0]}"))
        if not in_time:
            raise result.failure(TimedOut(f"timed out after {self.timeout:g} s (see --timeout)"))
        if qemu.returncode != 0:
            raise result.failure(Failure(f"QEMU ended with status {qemu.returncode}"))
        return result


@dataclass(frozen=True)
class BootResult:
    """The kernel's log of one boot, and the exit status that the guest sent, as text."""

    log: str
    status_text: str

    def failure(self, failure: Failure) -> Failure:
        """Prints the kernel's log, and returns `failure` for the caller to raise."""
        lines = self.log.splitlines()
        if len(lines) > 2 * LOG_LINES:
            lines[LOG_LINES:-LOG_LINES] = [f"[... {len(lines) - 2 * LOG_LINES} more lines ...]"]
        print("--- kernel log ---", *lines, "--- end of kernel log ---", sep="\n", file=sys.stderr)
        return failure

    def status(self) -> int:
        """The exit status of the command."""
        if not self.status_text.isdigit():
            raise self.failure(Failure("the machine stopped before the command had ended"))
        return int(self.status_text)
