// SPDX-License-Identifier: GPL-2.0

//! The SPI controller.
//!
//! A message is played to the chip at once, with the time that each byte would have on a wire. The
//! caller then waits until the last of those times, so the model's own work costs it nothing.

use flash_abstractions::spi::controller::{
    Controller, DelaySupport, Message, SelectTiming, Transfer,
};
use kernel::{prelude::*, time::Delta};

use crate::{
    board::{Board, State},
    chip::{Clock, Interval},
    grade::{Nanos, SECOND},
    ledger::Violation,
    mishap::Mishaps,
};

/// The most bytes that go to the chip in one piece.
const CHUNK: usize = 1024;

const NO_DELAYS: SelectTiming = SelectTiming {
    setup: Delta::ZERO,
    hold: Delta::ZERO,
    inactive: Delta::ZERO,
};

/// The ways in which real controllers differ, beside their limits.
#[derive(Clone, Copy)]
pub(crate) struct Manners {
    /// Bits take no time, which spares an emulator two timers for each message.
    pub(crate) instant_wire: bool,
    /// Every transfer runs at the clock that the device was last set up with.
    pub(crate) device_clock: bool,
    pub(crate) delays: DelaySupport,
    pub(crate) low_percent: u32,
}

pub(crate) struct Bus {
    /// The clock and the mode of the last transfer.
    pub(crate) clock: Clock,
    pub(crate) mode: u32,
    /// The clock of the last opcode, and the fastest one in its command.
    pub(crate) input_hz: u32,
    pub(crate) fastest_hz: u32,
    device_hz: u32,
    selected: bool,
    /// Bytes since the chip was selected.
    position: usize,
    /// The delays asked for since the chip was selected or last clocked.
    pause: Nanos,
    mishaps: Mishaps,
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
            position: 0,
            pause: 0,
            mishaps: Mishaps::new()?,
            chunk: KVec::zeroed(CHUNK, GFP_KERNEL)?,
        })
    }

    /// Even with no delay, chip select leads and lags by half of this, and rests for all of it.
    fn period(&self) -> Nanos {
        (SECOND as u32 / self.clock.hz.max(1)).into()
    }
}

impl Controller for Board {
    fn transfer(&self, message: &Message<'_>) -> Result {
        let (result, end) = self.with(|state, now| {
            let mut run = Run {
                board: self,
                state,
                timing: match self.manners.delays {
                    DelaySupport::None => NO_DELAYS,
                    _ => message.select_timing(),
                },
                now,
            };
            let result = run.check(message).and_then(|()| run.play(message));
            if result.is_err() {
                run.deselect(0);
            }
            run.state.chip.ledger.counters.messages += 1;
            run.state.chip.ledger.end_message();
            (result, run.now)
        });
        self.timeline.wait_until(end);
        result
    }

    fn set_up(&self, hz: u32) {
        self.with(|state, _| state.bus.device_hz = hz);
    }

    fn select_delays(&self) -> DelaySupport {
        self.manners.delays
    }
}

/// A message on its way through the wire.
struct Run<'a> {
    board: &'a Board,
    state: &'a mut State,
    timing: SelectTiming,
    now: Nanos,
}

impl Run<'_> {
    /// Refuses what a real controller with these limits could not do.
    fn check(&mut self, message: &Message<'_>) -> Result {
        let limits = &self.board.limits;
        let mut total: usize = 0;
        for transfer in message.transfers() {
            total = total.saturating_add(transfer.size());
            let problem = if transfer.size() > 0 && !transfer.is_fit_for_dma() {
                "a buffer is unfit for DMA"
            } else if transfer.size() > limits.max_transfer_size {
                "a transfer is longer than max-transfer-size"
            } else if total > limits.max_message_size {
                "a message is longer than max-message-size"
            } else {
                continue;
            };
            let ledger = &mut self.state.chip.ledger;
            ledger.report(Violation::Controller, fmt!("{problem}"));
            ledger.end_command();
            return Err(EINVAL);
        }
        Ok(())
    }

    fn play(&mut self, message: &Message<'_>) -> Result {
        self.state.bus.mode = message.mode();
        let mut rest = message.transfers();
        let mut next = rest.next();
        while let Some(transfer) = next {
            if transfer.cs_off() {
                self.deselect(0);
            } else if !self.state.bus.selected {
                self.select(Iterator::chain(core::iter::once(transfer), rest.clone()))?;
            }
            self.shift(transfer)?;
            if self.board.manners.delays != DelaySupport::None {
                self.pause(transfer.delay());
            }
            next = rest.next();
            // On the last transfer, `cs_change` asks for the chip to stay selected.
            match (transfer.cs_change(), next) {
                (true, Some(_)) => self.deselect(transfer.cs_change_delay().as_nanos()),
                (false, None) => self.deselect(0),
                _ => (),
            }
        }
        Ok(())
    }

    fn pause(&mut self, delay: Delta) {
        self.now += delay.as_nanos();
        self.state.bus.pause += delay.as_nanos();
    }

    /// Starts the command with which `transfers` begin.
    fn select<'t>(&mut self, transfers: impl Iterator<Item = Transfer<'t>>) -> Result {
        let State { bus, chip, .. } = &mut *self.state;
        bus.selected = true;
        bus.position = 0;
        bus.pause = 0;
        chip.select();
        if let mode @ (1 | 2) = bus.mode {
            chip.ledger
                .report(Violation::Mode, fmt!("SPI mode {mode}; only 0 and 3 work"));
        }

        bus.mishaps.clear();
        if !chip.schedule.is_empty() {
            let (mut opcode, mut length) = ([0], 0);
            for transfer in transfers.take_while(|transfer| !transfer.cs_off()) {
                if length == 0 && transfer.size() > 0 {
                    transfer.fetch(0, &mut opcode)?;
                }
                length += transfer.size();
                if transfer.cs_change() {
                    break;
                }
            }
            bus.mishaps.plan(chip, opcode[0], length)?;
        }
        self.pause(self.timing.setup);
        Ok(())
    }

    fn deselect(&mut self, extra: Nanos) {
        if !self.state.bus.selected {
            return;
        }
        self.pause(self.timing.hold);
        let inactive = self.timing.inactive.as_nanos() + extra;
        let State { bus, chip, .. } = &mut *self.state;
        if bus.position > 0 {
            chip.check_interval(Interval::Lag, bus.pause.max(bus.period() / 2));
            chip.check_interval(Interval::Deselect, inactive.max(bus.period()));
        }
        bus.selected = false;
        bus.mishaps.clear();
        chip.deselect(self.now);
        self.board.publish(self.state);
        self.now += inactive;
    }

    fn shift(&mut self, transfer: Transfer<'_>) -> Result {
        let State { bus, chip, .. } = &mut *self.state;
        let manners = self.board.manners;
        let hz = match manners.device_clock {
            true => bus.device_hz.max(1),
            false => transfer.speed_hz().max(1),
        };
        if hz != bus.clock.hz {
            let bits = if manners.instant_wire { 0 } else { 8 };
            let byte = Delta::from_nanos(bits * SECOND + Nanos::from(hz - 1))
                / Delta::from_nanos(hz.into());
            bus.clock = Clock {
                hz,
                byte,
                low_percent: manners.low_percent.into(),
            };
        }

        let mut offset = 0;
        while offset < transfer.size() {
            let noise = bus.mishaps.strike(chip, self.now, bus.position)?;
            let count = (transfer.size() - offset).min(bus.mishaps.calm_after(bus.position));
            let bytes = &mut bus.chunk[..count.min(CHUNK)];
            transfer.fetch(offset, bytes)?;
            bytes[0] ^= noise.input;
            chip.exchange(self.now, bus.clock, bytes);
            bytes[0] ^= noise.output;
            transfer.deliver(offset, bytes)?;
            let len = bytes.len();
            if bus.position == 0 {
                (bus.input_hz, bus.fastest_hz) = (hz, 0);
                chip.check_interval(Interval::Lead, bus.pause.max(bus.period() / 2));
            }
            bus.fastest_hz = bus.fastest_hz.max(hz);
            offset += len;
            bus.position = bus.position.saturating_add(len);
            bus.pause = 0;
            self.now += bus.clock.byte * len as Nanos;
        }
        bus.mishaps.strike_at_end(chip, self.now, bus.position)
    }
}
