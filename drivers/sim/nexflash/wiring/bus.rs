// SPDX-License-Identifier: GPL-2.0

//! The SPI bus, on which bytes take time and faults strike.

use flash_abstractions::spi::controller::{DelaySupport, Transfer};
use kernel::{prelude::*, time::Delta};
use sim_common::{Nanos, SECOND};

use crate::{
    chip::{Chip, Power},
    faults::{CommandFault, Excuse, FaultPlan},
    serial::{Clock, Interval, Port},
};

/// The most bytes that go to the chip in one piece.
const CHUNK: usize = 1024;

/// The bits to invert in one byte of SI and of SO.
#[derive(Default)]
struct Noise {
    input: u8,
    output: u8,
}

/// The ways in which real controllers differ, beside their limits.
#[derive(Clone, Copy)]
pub(crate) struct Quirks {
    /// Bits take no time, which spares an emulator two timers for each message.
    pub(crate) instant_wire: bool,
    /// What the controller takes to get each message going.
    pub(crate) message_time: Nanos,
    /// Every transfer runs at the clock that the device was last set up with.
    pub(crate) device_clock: bool,
    pub(crate) delays: DelaySupport,
    pub(crate) low_percent: u32,
    /// The controller clocks only this many bytes of each transfer and still reports success, as
    /// `spi-ch341` does. The rest of the receive buffer is left as it was.
    pub(crate) truncate_after: usize,
    /// Chip select rises after every transfer, as the native one of `spi-dw` does.
    pub(crate) native_chip_select: bool,
}

impl Quirks {
    /// How many bytes of `transfer` reach the wire.
    pub(crate) fn clocked_size(&self, transfer: Transfer<'_>) -> usize {
        transfer.size().min(self.truncate_after)
    }
}

pub(crate) struct Bus {
    /// The clock and the mode of the last transfer.
    pub(crate) clock: Clock,
    pub(crate) mode: u32,
    /// The clock of the last opcode, and the fastest one in its command.
    pub(crate) input_hz: u32,
    pub(crate) fastest_hz: u32,
    pub(crate) device_hz: u32,
    pub(crate) selected: bool,
    /// A native chip select has risen inside a command, so the next transfer is only its remainder.
    pub(crate) command_split: bool,
    /// Bytes since the chip was selected.
    pub(crate) position: usize,
    /// The delays asked for since the chip was selected or last clocked.
    pub(crate) pause: Nanos,
    pub(crate) plan: FaultPlan,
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

    /// Even with no delay, chip select leads and lags by half of this, and rests for all of it.
    pub(crate) fn period(&self) -> Nanos {
        (SECOND as u32 / self.clock.hz.max(1)).into()
    }

    /// Plays a transfer to the chip, and moves `now` to its end.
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
            transfer.fetch(offset, bytes)?;
            bytes[0] ^= noise.input;
            port.exchange(chip, *now, self.clock, bytes);
            bytes[0] ^= noise.output;
            transfer.deliver(offset, bytes)?;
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

    /// Carries out the faults that are due at this byte. Fails if the transfer is to.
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
                // On SPI the clock may stop for any time.
                CommandFault::Stall => (),
                CommandFault::Fail => {
                    // The host learns of this one, so what it does next is not excused.
                    chip.monitor.grant(Excuse::Garbled);
                    return Err(EIO);
                }
            }
        }
        Ok(noise)
    }
}
