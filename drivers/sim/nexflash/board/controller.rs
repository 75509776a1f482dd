// SPDX-License-Identifier: GPL-2.0

//! The SPI controller.
//!
//! A message is played to the chip at once, with the time that each byte would have on a wire. The
//! caller then waits until the last of those times, so the model's own work costs it nothing.

use flash_abstractions::spi::controller::{
    Controller, DelaySupport, Message, SelectTiming, Transfer,
};
use kernel::{prelude::*, time::Delta};
use sim_common::Nanos;

use super::state::{Board, State};
use crate::{faults::Violation, serial::Interval};

const NO_DELAYS: SelectTiming = SelectTiming {
    setup: Delta::ZERO,
    hold: Delta::ZERO,
    inactive: Delta::ZERO,
};

impl Controller for Board {
    fn transfer(&self, message: &Message<'_>) -> Result {
        let (result, end) = self.with(|state, now| {
            let mut run = MessageRun {
                board: self,
                state,
                timing: match self.quirks.delays {
                    DelaySupport::None => NO_DELAYS,
                    _ => message.select_timing(),
                },
                now: now + self.quirks.message_time,
            };
            let result = run.check(message).and_then(|()| run.run_transfers(message));
            if result.is_err() {
                run.state.bus.command_split = false;
                run.deselect(0);
            }
            run.state.chip.monitor.counters.messages += 1;
            // The host cannot act on these answers before a message that it has queued already.
            if !message.is_followed() {
                run.state.chip.monitor.end_message();
            }
            (result, run.now)
        });
        self.timeline.wait_until(end);
        result
    }

    fn set_up(&self, hz: u32) {
        self.with(|state, _| state.bus.device_hz = hz);
    }

    fn select_delays(&self) -> DelaySupport {
        self.quirks.delays
    }
}

/// A message on its way through the wire.
struct MessageRun<'a> {
    board: &'a Board,
    state: &'a mut State,
    timing: SelectTiming,
    now: Nanos,
}

impl MessageRun<'_> {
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
            let monitor = &mut self.state.chip.monitor;
            monitor.report(Violation::Controller, fmt!("{problem}"));
            monitor.end_command();
            return Err(EINVAL);
        }
        Ok(())
    }

    fn run_transfers(&mut self, message: &Message<'_>) -> Result {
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
            if self.board.quirks.delays != DelaySupport::None {
                self.pause(transfer.delay());
            }
            next = rest.next();
            // On the last transfer, `cs_change` asks for the chip to stay selected.
            let ends_command = transfer.cs_change() == next.is_some();
            if ends_command {
                self.state.bus.command_split = false;
                self.deselect(next.map_or(0, |_| transfer.cs_change_delay().as_nanos()));
            } else if self.board.quirks.native_chip_select {
                self.split_command();
            }
        }
        Ok(())
    }

    /// Raises chip select between two transfers that the host meant as one command.
    fn split_command(&mut self) {
        let State {
            bus, port, chip, ..
        } = &mut *self.state;
        if bus.selected && bus.position > 0 {
            bus.command_split = true;
            port.garble_input(chip);
        }
        self.deselect(0);
    }

    fn pause(&mut self, delay: Delta) {
        self.now += delay.as_nanos();
        self.state.bus.pause += delay.as_nanos();
    }

    /// Starts the command with which `transfers` begin.
    fn select<'t>(&mut self, transfers: impl Iterator<Item = Transfer<'t>>) -> Result {
        let State {
            bus, port, chip, ..
        } = &mut *self.state;
        bus.selected = true;
        bus.position = 0;
        bus.pause = 0;
        port.select();
        if let mode @ (1 | 2) = bus.mode {
            chip.monitor
                .report(Violation::Mode, fmt!("SPI mode {mode}; only 0 and 3 work"));
        }

        bus.plan.clear();
        if !chip.schedule.is_empty() {
            let (mut opcode, mut length) = ([0], 0);
            for transfer in transfers.take_while(|transfer| !transfer.cs_off()) {
                if length == 0 && transfer.size() > 0 {
                    transfer.fetch(0, &mut opcode)?;
                }
                length += self.board.quirks.clocked_size(transfer);
                if transfer.cs_change() || self.board.quirks.native_chip_select {
                    break;
                }
            }
            chip.monitor.counters.faults +=
                bus.plan
                    .prepare(&mut chip.schedule, &mut chip.random, opcode[0], length)?;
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
        let State {
            bus, port, chip, ..
        } = &mut *self.state;
        if bus.position > 0 {
            port.check_interval(chip, Interval::Lag, bus.pause.max(bus.period() / 2));
            port.check_interval(chip, Interval::Deselect, inactive.max(bus.period()));
        }
        bus.selected = false;
        bus.plan.clear();
        port.deselect(chip, self.now);
        self.board.flush(self.state);
        self.now += inactive;
    }

    fn shift(&mut self, transfer: Transfer<'_>) -> Result {
        let State {
            bus, port, chip, ..
        } = &mut *self.state;
        bus.shift(port, chip, self.board.quirks, transfer, &mut self.now)
    }
}
