// SPDX-License-Identifier: GPL-2.0

//! Finds a card's layout and size with the identifier command. Vpp stays low, and a card that is
//! not flash keeps its data.

use flash_abstractions::{delay::sleep_exactly, map::Width};
use kernel::time::{Instant, Monotonic};

use crate::{
    eeprom,
    io::{CardIo, Command, Layout, ERASE_TIMEOUT, IDENTIFIER},
    slot::Slot,
    status::Status,
};

/// Why a card cannot be driven as flash.
pub(crate) enum ProbeError {
    /// The memory stored a command as data, so it is RAM. The overwritten word has been restored.
    IsRam,
    /// The card ignores A0, so the slot's 8-bit cycles reach only its even bytes.
    Needs16BitBus,
}

/// A card whose first pair has answered the identifier command.
pub(crate) struct IdProbe<'a, S> {
    io: CardIo<'a, S>,
    /// When the probe began. All waits for busy devices share one time-out from then.
    start: Instant<Monotonic>,
}

impl<'a, S: Slot> IdProbe<'a, S> {
    /// Tries each layout whose cycles are at most `widest`. Returns `None` if the card answers in
    /// none.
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

    /// Sends a different command to each lane. On a card that ignores A0, both land in one device.
    fn reaches_both_lanes(&self) -> bool {
        self.io.send_to_lanes(0, [true, false], Command::Identify);
        let even = self.io.read_unit(0) as u8;
        self.io.send(0, Command::ReadArray);
        even == IDENTIFIER[0]
    }

    pub(crate) fn layout(&self) -> Layout {
        self.io.layout
    }

    /// Resets the pair at `base` from any state that other software left it in, and returns whether
    /// it then gives a known identifier.
    fn reset_and_identify(&self, base: usize) -> Result<bool, ProbeError> {
        let io = &self.io;
        let before = io.read_unit(base);
        // Read Array comes first: a device that waits for the data of a write would program any
        // other command into its cells.
        let commands = [Command::ReadArray, Command::ReadStatus];
        let echoes = commands.map(|command| {
            io.send(base, command);
            io.read_unit(base) as u8 == command as u8
        });
        // Only RAM echoes both commands. No status is 70h, because a suspended device is also
        // ready.
        if echoes == [true; 2] {
            io.write_unit(base, before);
            return Err(ProbeError::IsRam);
        }
        let any =
            |test: fn(Status) -> bool| io.apparent_status(base).map(|lane| lane.is_some_and(test));
        // Only Erase Resume ends a suspended erase. With Vpp low, the erase then fails at once.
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

    /// Whether `base` is another address of the first pair. A small card leaves its upper address
    /// lines unconnected, so its memory repeats.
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

    /// Finds the card's size by identifying each pair within `window_size` bytes. `claimed` is the
    /// size that the CIS gives, or zero. A dead pair still counts, so that the pairs after it can
    /// be read.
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

    /// Whether the card ignores REG# and returns common memory for attribute cycles. On such a
    /// card, a write to attribute memory would be a flash command.
    pub(crate) fn mirrors_attributes(&self) -> bool {
        let [identifying, idle] = [Command::Identify, Command::ReadStatus].map(|command| {
            self.io.send(0, command);
            eeprom::byte(self.io.slot.bus(), 0)
        });
        self.io.send(0, Command::ReadArray);
        identifying != idle
    }
}
