// SPDX-License-Identifier: GPL-2.0

//! The commands of Table 9, and the cycles that carry them to both devices of a pair.

use flash_abstractions::{
    delay::sleep_exactly,
    map::{Bus, Space, Width},
};
use kernel::time::{Delta, Instant, Monotonic};

use crate::{
    error::{CardError, Lanes},
    slot::Slot,
    status::Status,
};

/// What a 28F008SA answers to [`Command::Identify`].
pub(crate) const IDENTIFIER: [u8; 2] = [0x89, 0xa2];

/// The most that Table 15 allows for a whole block. It gives no limit for one word.
pub(crate) const WRITE_TIMEOUT: Delta = Delta::from_millis(2100);
/// Table 15 allows 10 s, and the rest is for the time that suspending costs.
pub(crate) const ERASE_TIMEOUT: Delta = Delta::from_secs(12);

/// At 200 ns each, these outlast the write of any sound word.
const BUSY_POLLS: usize = 256;
const POLL_US: u32 = 200;

#[derive(Clone, Copy)]
pub(crate) enum Command {
    ReadArray = 0xff,
    Identify = 0x90,
    ReadStatus = 0x70,
    ClearStatus = 0x50,
    Erase = 0x20,
    /// Starts an erase, or resumes it.
    Confirm = 0xd0,
    Suspend = 0xb0,
    Write = 0x40,
}

/// How the devices lie on the bus.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Layout {
    /// In pairs, which one cycle reaches.
    WordPairs,
    /// In pairs, between whose devices A0 chooses.
    BytePairs,
    /// One after the other. Each is treated as a pair whose halves agree.
    SingleDevices,
}

impl Layout {
    pub(crate) fn width(self) -> Width {
        match self {
            Self::WordPairs => Width::Word,
            Self::BytePairs | Self::SingleDevices => Width::Byte,
        }
    }

    /// The devices that work as one, and so the bytes of one write.
    #[inline]
    pub(crate) fn unit_size(self) -> usize {
        match self {
            Self::WordPairs | Self::BytePairs => 2,
            Self::SingleDevices => 1,
        }
    }

    #[inline]
    pub(crate) fn block_size(self) -> usize {
        self.unit_size() << 16
    }

    /// The bytes of those devices.
    pub(crate) fn pair_size(self) -> usize {
        self.unit_size() << 20
    }
}

/// Addresses are the card's, and multiples of the shape's unit.
pub(crate) struct CardIo<'a, S> {
    pub(crate) slot: &'a S,
    pub(crate) layout: Layout,
}

impl<S: Slot> CardIo<'_, S> {
    pub(crate) fn read_unit(&self, address: usize) -> u16 {
        let bus = self.slot.bus();
        let byte = |address| bus.read(Space::Common, address, Width::Byte) as u8;
        match self.layout {
            Layout::WordPairs => bus.read(Space::Common, address, Width::Word),
            Layout::BytePairs => u16::from_le_bytes([byte(address), byte(address + 1)]),
            Layout::SingleDevices => u16::from_le_bytes([byte(address); 2]),
        }
    }

    pub(crate) fn write_unit(&self, address: usize, value: u16) {
        let (bus, width) = (self.slot.bus(), self.layout.width());
        bus.write(Space::Common, address, width, value);
        if self.layout == Layout::BytePairs {
            bus.write(Space::Common, address + 1, width, value >> 8);
        }
    }

    /// Reads at any address, from devices that show their arrays.
    pub(crate) fn read_bytes(&self, address: usize, bytes: &mut [u8]) {
        self.slot.bus().fetch(address, self.layout.width(), bytes);
    }

    pub(crate) fn send(&self, address: usize, command: Command) {
        self.write_unit(address, u16::from_le_bytes([command as u8; 2]));
    }

    /// The other device gets the one command that is valid at all times.
    pub(crate) fn send_to_lanes(&self, address: usize, lanes: Lanes, command: Command) {
        let code = |chosen| if chosen { command } else { Command::ReadStatus } as u8;
        self.write_unit(address, u16::from_le_bytes(lanes.map(code)));
    }

    pub(crate) fn read_status(&self, address: usize) -> Status {
        self.send(address, Command::ReadStatus);
        Status::new(self.read_unit(address))
    }

    /// Waits for devices that show their status.
    pub(crate) fn wait_ready(&self, address: usize, limit: Delta) -> Result<Status, CardError> {
        let poll = || Some(Status::new(self.read_unit(address))).filter(|status| status.is_ready());
        if let Some(status) = (0..BUSY_POLLS).find_map(|_| poll()) {
            return Ok(status);
        }
        let start = Instant::<Monotonic>::now();
        while self.slot.has_card() {
            let timed_out = start.elapsed() > limit;
            match poll() {
                Some(status) => return Ok(status),
                None if timed_out => return Err(CardError::Timeout),
                None => sleep_exactly(POLL_US),
            }
        }
        Err(CardError::Removed)
    }

    /// The status of each device that shows one. That is the same at every address of its own.
    pub(crate) fn apparent_status(&self, base: usize) -> [Option<Status>; 2] {
        let step = self.layout.pair_size() / 64 + self.layout.unit_size();
        [0, 8].map(|shift| {
            let lane = |index| {
                Status::new(((self.read_unit(base + index * step) >> shift) & 0xff) * 0x101)
            };
            Some(lane(0))
                .filter(|&first| !first.is_empty_bus() && (1..64).all(|i| lane(i) == first))
        })
    }

    pub(crate) fn shows_identifier(&self, base: usize) -> bool {
        let shown = [
            self.read_unit(base),
            self.read_unit(base + self.layout.unit_size()),
        ];
        shown == IDENTIFIER.map(|code| u16::from_le_bytes([code; 2]))
    }

    /// Whether the idle devices at `base` are 28F008SAs that take commands. If so, they are left
    /// showing their arrays. No data can pass for both answers.
    pub(crate) fn verify_identifier(&self, base: usize) -> bool {
        let same =
            self.read_status(base) == Status::new(self.read_unit(base + self.layout.unit_size()));
        self.send(base, Command::Identify);
        let known = self.shows_identifier(base);
        self.send(base, Command::ReadArray);
        same && known
    }
}
