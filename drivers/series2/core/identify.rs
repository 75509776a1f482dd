// SPDX-License-Identifier: GPL-2.0

//! Asking a card for its shape and its size, in a way that leaves any other card as it was.

use flash_abstractions::{delay::sleep_exactly, map::Width};
use kernel::time::{Instant, Monotonic};

use crate::{
    eeprom,
    io::{Command, Port, Shape, ERASE_LIMIT, IDENTIFIER},
    slot::Slot,
    status::Status,
};

pub(crate) enum Misfit {
    /// The memory has taken a command for data. It has been put right.
    IsRam,
    /// The card ignores A0, so that bytes reach only half of it.
    NeedsWords,
}

pub(crate) struct Inquiry<'a, S> {
    port: Port<'a, S>,
    /// All waits share one limit.
    start: Instant<Monotonic>,
}

impl<'a, S: Slot> Inquiry<'a, S> {
    /// Gives `None` if the card answers in no shape.
    pub(crate) fn open(slot: &'a S, widest: Width) -> Result<Option<Self>, Misfit> {
        let start = Instant::now();
        for shape in [Shape::Words, Shape::Bytes, Shape::Singles] {
            let port = Port { slot, shape };
            let inquiry = Self { port, start };
            if shape.width().bytes() <= widest.bytes() && inquiry.greet(0)? {
                return inquiry
                    .reaches_both()
                    .then_some(Some(inquiry))
                    .ok_or(Misfit::NeedsWords);
            }
        }
        Ok(None)
    }

    fn reaches_both(&self) -> bool {
        self.port.send_to(0, [true, false], Command::Identify);
        let even = self.port.get(0) as u8;
        self.port.send(0, Command::ReadArray);
        even == IDENTIFIER[0]
    }

    pub(crate) fn shape(&self) -> Shape {
        self.port.shape
    }

    /// Brings the devices at `base` out of whatever state other software has left them in.
    fn greet(&self, base: usize) -> Result<bool, Misfit> {
        let port = &self.port;
        let before = port.get(base);
        // To a device that waits for the data of a write, only this command is harmless.
        let commands = [Command::ReadArray, Command::ReadStatus];
        let echoes = commands.map(|command| {
            port.send(base, command);
            port.get(base) as u8 == command as u8
        });
        // No status is 70h, since a suspended device is ready.
        if echoes == [true; 2] {
            port.put(base, before);
            return Err(Misfit::IsRam);
        }
        let any =
            |test: fn(Status) -> bool| port.shown_status(base).map(|lane| lane.is_some_and(test));
        // Nothing else ends a suspended erase. Without Vpp, it does so at once.
        let suspended = any(|status| status.suspended()[0]);
        if suspended.contains(&true) {
            port.send_to(base, suspended, Command::Confirm);
        }
        while any(|status| !status.is_ready()).contains(&true) && self.start.elapsed() < ERASE_LIMIT
        {
            sleep_exactly(10_000);
        }
        let status = Status::new(port.get(base));
        if status.is_ready() && status.check().is_err() {
            port.send(base, Command::ClearStatus);
        }
        Ok(port.answers(base))
    }

    /// Whether the devices at `base` are the first ones again: the upper address lines of a small
    /// card are not connected.
    fn is_alias(&self, base: usize) -> bool {
        let port = &self.port;
        port.send(base, Command::Identify);
        let alias = port.shows_identifier(0) && {
            port.send(base, Command::ReadStatus);
            !port.shows_identifier(0)
        };
        port.send(base, Command::ReadArray);
        alias
    }

    /// The size of a card that has `reach` addresses, and claims `claimed` bytes. A dead pair stays
    /// a part of it, so that those after it can be rescued.
    pub(crate) fn size(&self, reach: usize, claimed: usize) -> usize {
        let bank = self.port.shape.bank();
        let mut size = claimed.max(bank);
        for base in (bank..reach).step_by(bank) {
            match self.greet(base) {
                Ok(true) if !self.is_alias(base) => size = size.max(base + bank),
                Ok(false) => (),
                Ok(true) | Err(_) => return size.min(base),
            }
        }
        size
    }

    /// Whether the card ignores REG#, so that a write to its attribute memory would be a command.
    pub(crate) fn mirrors_attributes(&self) -> bool {
        let [identifying, idle] = [Command::Identify, Command::ReadStatus].map(|command| {
            self.port.send(0, command);
            eeprom::byte(self.port.slot.bus(), 0)
        });
        self.port.send(0, Command::ReadArray);
        identifying != idle
    }
}
