// SPDX-License-Identifier: GPL-2.0

//! The SPI bus between the simulated controller and the chip. It gives each byte its time on the
//! wire, and injects the faults that are planned for a command.

use flash_abstractions::spi::controller::{DelaySupport, Transfer};
use kernel::{prelude::*, time::Delta};
use sim_common::{Nanos, SECOND};

use crate::{
    chip::{Chip, Power},
    faults::{CommandFault, Excuse, FaultPlan},
    serial::{Clock, Interval, Port},
};

/// The most bytes of a transfer that are copied and passed to the chip in one step.
const CHUNK: usize = 1024;

/// Masks of the bits to invert in one byte: `input` on SI, and `output` on SO.
#[derive(Default)]
struct Noise {
    input: u8,
    output: u8,
}

/// The behaviours in which real SPI controllers differ, apart from the limits that they declare.
#[derive(Clone, Copy)]
pub(crate) struct Quirks {
    /// Whether bits take no time on the wire, which saves an emulator two timers for each message.
    pub(crate) instant_wire: bool,
    /// The time that the controller needs to start each message.
    pub(crate) message_time: Nanos,
    /// Whether every transfer runs at the clock of the last `spi_setup()`, and its own clock is
    /// ignored.
    pub(crate) device_clock: bool,
    /// Which chip-select delays the controller applies.
    pub(crate) delays: DelaySupport,
    /// The share of each clock period for which SCK is low.
    pub(crate) low_percent: u32,
    /// The most bytes of each transfer that the controller clocks. It still reports success, as
    /// `spi-ch341` does, and leaves the rest of the receive buffer as it was.
    pub(crate) truncate_after: usize,
    /// Whether chip select rises after every transfer, as the native one of `spi-dw` does.
    pub(crate) native_chip_select: bool,
}

impl Quirks {
    /// Returns how many bytes of `transfer` the controller puts on the wire.
    pub(crate) fn clocked_size(&self, transfer: Transfer<'_>) -> usize {
        transfer.size().min(self.truncate_after)
    }
}

/// The state of the SPI bus.
pub(crate) struct Bus {
    /// The clock of the last transfer.
    pub(crate) clock: Clock,
    /// The SPI mode of the last message, 0 to 3.
    pub(crate) mode: u32,
    /// The clock at which the last command's opcode was sent.
    pub(crate) input_hz: u32,
    /// The fastest clock within the last command.
    pub(crate) fastest_hz: u32,
    /// The device's clock at the last `spi_setup()`.
    pub(crate) device_hz: u32,
    pub(crate) selected: bool,
    /// Whether the controller's own chip select has risen inside a command, so that the next
    /// transfer is only its remainder.
    pub(crate) command_split: bool,
    /// The number of bytes clocked since chip select fell.
    pub(crate) position: usize,
    /// The sum of the delays since chip select fell or since the last byte, whichever is later.
    pub(crate) pause: Nanos,
    pub(crate) plan: FaultPlan,
    /// A bounce buffer of [`CHUNK`] bytes.
    chunk: KVec<u8>,
}

impl Bus {
    pub(crate) fn new() -> Result<Self> {
        Ok(Self {
            clock: Clock::default(),
            mode: 0,
            input_hz: 0,
            fastest_hz: 0,
            device_hz: 0,
            selected: false,
            command_split: false,
            position: 0,
            pause: 0,
            plan: FaultPlan::new()?,
            chunk: KVec::zeroed(CHUNK, GFP_KERNEL)?,
        })
    }

    /// Returns the clock period of the last transfer. Even with no delay set, chip select leads and
    /// lags the clock by half a period, and stays high for a whole one.
    pub(crate) fn period(&self) -> Nanos {
        (SECOND as u32 / self.clock.hz.max(1)).into()
    }

    /// Clocks `transfer` through the chip, injects the faults that are planned for its bytes, and
    /// advances `now` to its end.
    pub(crate) fn shift(
        &mut self,
        port: &mut Port,
        chip: &mut Chip,
        quirks: Quirks,
        transfer: Transfer<'_>,
        now: &mut Nanos,
    ) -> Result {
        let hz = match quirks.device_clock {
            true => self.device_hz.max(1),
            false => transfer.speed_hz().max(1),
        };
        if hz != self.clock.hz {
            let bits = if quirks.instant_wire { 0 } else { 8 };
            let byte = Delta::from_nanos(bits * SECOND + Nanos::from(hz - 1))
                / Delta::from_nanos(hz.into());
            self.clock = Clock {
                hz,
                byte,
                low_percent: quirks.low_percent.into(),
            };
        }

        let size = quirks.clocked_size(transfer);
        if size < transfer.size() || self.command_split {
            port.garble_input(chip);
        }

        let mut offset = 0;
        while offset < size {
            let noise = self.inject(port, chip, *now)?;
            let count = (size - offset).min(self.plan.bytes_until_next(self.position));
            let bytes = &mut self.chunk[..count.min(CHUNK)];
            transfer.read_tx(offset, bytes)?;
            bytes[0] ^= noise.input;
            port.exchange(chip, *now, self.clock, bytes);
            bytes[0] ^= noise.output;
            transfer.write_rx(offset, bytes)?;
            let len = bytes.len();
            if self.position == 0 {
                (self.input_hz, self.fastest_hz) = (hz, 0);
                port.check_interval(chip, Interval::Lead, self.pause.max(self.period() / 2));
            }
            self.fastest_hz = self.fastest_hz.max(hz);
            offset += len;
            self.position = self.position.saturating_add(len);
            self.pause = 0;
            *now += self.clock.byte * len as Nanos;
        }
        if self.plan.ends_at(self.position) {
            self.inject(port, chip, *now)?;
        }
        Ok(())
    }

    /// Injects the faults that are due at the current byte, and returns the noise to apply to that
    /// byte. Returns `EIO` for the fault `fail`.
    fn inject(&mut self, port: &mut Port, chip: &mut Chip, now: Nanos) -> Result<Noise> {
        let mut noise = Noise::default();
        while let Some((kind, mask)) = self.plan.next_due(self.position) {
            match kind {
                CommandFault::Dip => chip.dip(),
                CommandFault::Busy => chip.force_busy(now),
                CommandFault::Absent(byte) => chip.lose_power(now, Power::Absent(byte)),
                CommandFault::NoiseIn => {
                    noise.input ^= mask;
                    port.garble_input(chip);
                }
                CommandFault::NoiseOut => {
                    noise.output ^= mask;
                    port.garble_output();
                }
                CommandFault::Drop => {
                    port.garble_input(chip);
                    port.deselect(chip, now);
                }
                // A stall is harmless on SPI, where the clock may stop for any length of time.
                CommandFault::Stall => (),
                CommandFault::Fail => {
                    // The host gets an error, so only this command is excused, and not what the
                    // host does next.
                    chip.monitor.grant(Excuse::Garbled);
                    return Err(EIO);
                }
            }
        }
        Ok(noise)
    }
}
