// SPDX-License-Identifier: GPL-2.0

//! Asking a card for its shape and its size, in a way that leaves any other card as it was.

use flash_abstractions::{delay::sleep_exactly, map::Width};
use kernel::time::{Instant, Monotonic};

use crate::{
    eeprom,
    io::{CardIo, Command, Layout, ERASE_TIMEOUT, IDENTIFIER},
    slot::Slot,
    status::Status,
};

pub(crate) enum ProbeError {
    /// The memory has taken a command for data. It has been put right.
    IsRam,
    /// The card ignores A0, so that bytes reach only half of it.
    Needs16BitBus,
}

pub(crate) struct IdProbe<'a, S> {
    io: CardIo<'a, S>,
    /// All waits share one limit.
    start: Instant<Monotonic>,
}

impl<'a, S: Slot> IdProbe<'a, S> {
    /// Gives `None` if the card answers in no shape.
    pub(crate) fn open(slot: &'a S, widest: Width) -> Result<Option<Self>, ProbeError> {
        let start = Instant::now();
        for layout in [Layout::WordPairs, Layout::BytePairs, Layout::SingleDevices] {
            let io = CardIo { slot, layout };
            let probe = Self { io, start };
            if layout.width().bytes() <= widest.bytes() && probe.reset_and_identify(0)? {
                return probe
                    .reaches_both_lanes()
                    .then_some(Some(probe))
                    .ok_or(ProbeError::Needs16BitBus);
            }
        }
        Ok(None)
    }

    fn reaches_both_lanes(&self) -> bool {
        self.io.send_to_lanes(0, [true, false], Command::Identify);
        let even = self.io.read_unit(0) as u8;
        self.io.send(0, Command::ReadArray);
        even == IDENTIFIER[0]
    }

    pub(crate) fn layout(&self) -> Layout {
        self.io.layout
    }

    /// Brings the devices at `base` out of whatever state other software has left them in.
    fn reset_and_identify(&self, base: usize) -> Result<bool, ProbeError> {
        let io = &self.io;
        let before = io.read_unit(base);
        // To a device that waits for the data of a write, only this command is harmless.
        let commands = [Command::ReadArray, Command::ReadStatus];
        let echoes = commands.map(|command| {
            io.send(base, command);
            io.read_unit(base) as u8 == command as u8
        });
        // No status is 70h, since a suspended device is ready.
        if echoes == [true; 2] {
            io.write_unit(base, before);
            return Err(ProbeError::IsRam);
        }
        let any =
            |test: fn(Status) -> bool| io.apparent_status(base).map(|lane| lane.is_some_and(test));
        // Nothing else ends a suspended erase. Without Vpp, it does so at once.
        let suspended = any(|status| status.suspended()[0]);
        if suspended.contains(&true) {
            io.send_to_lanes(base, suspended, Command::Confirm);
        }
        while any(|status| !status.is_ready()).contains(&true)
            && self.start.elapsed() < ERASE_TIMEOUT
        {
            sleep_exactly(10_000);
        }
        let status = Status::new(io.read_unit(base));
        if status.is_ready() && status.check().is_err() {
            io.send(base, Command::ClearStatus);
        }
        Ok(io.verify_identifier(base))
    }

    /// Whether the devices at `base` are the first ones again: the upper address lines of a small
    /// card are not connected.
    fn is_alias(&self, base: usize) -> bool {
        let io = &self.io;
        io.send(base, Command::Identify);
        let alias = io.shows_identifier(0) && {
            io.send(base, Command::ReadStatus);
            !io.shows_identifier(0)
        };
        io.send(base, Command::ReadArray);
        alias
    }

    /// The size of a card that has `reach` addresses, and claims `claimed` bytes. A dead pair stays
    /// a part of it, so that those after it can be rescued.
    pub(crate) fn size(&self, window_size: usize, claimed: usize) -> usize {
        let pair = self.io.layout.pair_size();
        let mut size = claimed.max(pair);
        for base in (pair..window_size).step_by(pair) {
            match self.reset_and_identify(base) {
                Ok(true) if !self.is_alias(base) => size = size.max(base + pair),
                Ok(false) => (),
                Ok(true) | Err(_) => return size.min(base),
            }
        }
        size
    }

    /// Whether the card ignores REG#, so that a write to its attribute memory would be a command.
    pub(crate) fn mirrors_attributes(&self) -> bool {
        let [identifying, idle] = [Command::Identify, Command::ReadStatus].map(|command| {
            self.io.send(0, command);
            eeprom::byte(self.io.slot.bus(), 0)
        });
        self.io.send(0, Command::ReadArray);
        identifying != idle
    }
}
