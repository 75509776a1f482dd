// SPDX-License-Identifier: GPL-2.0

//! The simulated SPI controller.
//!
//! A whole message is passed to the chip at once, and each byte is stamped with the time that it
//! would have on a real wire. The caller then waits until the last of those times. So the time that
//! the simulation itself takes does not lengthen the message.

use flash_abstractions::spi::controller::{
    Controller, DelaySupport, Message, SelectTiming, Transfer,
};
use kernel::{prelude::*, time::Delta};
use sim_common::Nanos;

use super::state::{Board, State};
use crate::{faults::Violation, serial::Interval};

/// The chip-select timing of a controller that ignores the device's delays.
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
            // The host cannot react to this message's responses until the messages that it has
            // already queued have run, so its excuses last until then.
            if !message.next_is_queued() {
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

/// One SPI message that the controller is running.
struct MessageRun<'a> {
    board: &'a Board,
    state: &'a mut State,
    /// The chip-select delays that the controller applies to this message.
    timing: SelectTiming,
    /// The simulated time on the wire, which runs ahead of the kernel's clock.
    now: Nanos,
}

impl MessageRun<'_> {
    /// Fails with `EINVAL` and reports a violation if a buffer is unfit for DMA, or if the message
    /// exceeds the size limits that the controller has declared.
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

    /// Runs the message's transfers in order, and moves chip select as their flags ask.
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

    /// Lets `delay` pass with the clock stopped.
    fn pause(&mut self, delay: Delta) {
        self.now += delay.as_nanos();
        self.state.bus.pause += delay.as_nanos();
    }

    /// Lowers chip select for the command that starts with the first of `transfers`, and works out
    /// which scheduled faults will hit that command.
    fn select<'t>(&mut self, transfers: impl Iterator<Item = Transfer<'t>>) -> Result {
        let State {
            bus, port, chip, ..
        } = &mut *self.state;
        let chip = &mut **chip;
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
                    transfer.read_tx(0, &mut opcode)?;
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

    /// Raises chip select if it is low, which ends the command, and checks tLAG and tCS. Chip
    /// select then stays high for the device's inactive time plus `extra`.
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
