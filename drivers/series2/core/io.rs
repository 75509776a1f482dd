// SPDX-License-Identifier: GPL-2.0

//! Bus cycles and flash commands (Table 9), sent to both devices of a pair in any layout.

use flash_abstractions::{
    delay::sleep_exactly,
    map::{Bus, Space, Width},
};
use kernel::time::{Delta, Instant, Monotonic};

use crate::{
    devices::{FlashDevice, JedecId},
    error::{CardError, Lanes},
    slot::Slot,
    status::{both, Status, BLOCK_LOCKED},
};

/// The time-out for programming one word. Table 15 gives no limit for a word, so this is its limit
/// for a whole block.
pub(crate) const WRITE_TIMEOUT: Delta = Delta::from_millis(2100);
/// The time-out for erasing a block. Table 15 allows 10 s, and the rest covers the work that is
/// lost at each suspend.
pub(crate) const ERASE_TIMEOUT: Delta = Delta::from_secs(12);

/// How many status reads are made without sleeping. At 200 ns each, they outlast the programming of
/// a healthy word.
const BUSY_POLLS: usize = 256;
/// The sleep between later status reads.
const POLL_US: u32 = 200;

#[derive(Clone, Copy)]
pub(crate) enum Command {
    ReadArray = 0xff,
    Identify = 0x90,
    ReadStatus = 0x70,
    ClearStatus = 0x50,
    Erase = 0x20,
    /// Erase Confirm, which is also Erase Resume.
    Confirm = 0xd0,
    Suspend = 0xb0,
    Write = 0x40,
}

/// How the card's devices are connected to the bus.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Layout {
    /// Pairs of devices, with one 16-bit cycle for both.
    WordPairs,
    /// Pairs of devices, with an 8-bit cycle for each. A0 selects the device.
    BytePairs,
    /// Unpaired devices at consecutive addresses, with 8-bit cycles. The driver treats each device
    /// as a pair whose two byte lanes always agree.
    SingleDevices,
}

impl Layout {
    pub(crate) fn width(self) -> Width {
        match self {
            Self::WordPairs => Width::Word,
            Self::BytePairs | Self::SingleDevices => Width::Byte,
        }
    }

    /// The bytes that one program operation writes, called a unit: one byte for each device of a
    /// pair.
    #[inline]
    pub(crate) fn unit_size(self) -> usize {
        match self {
            Self::WordPairs | Self::BytePairs => 2,
            Self::SingleDevices => 1,
        }
    }

    /// The bytes of an erase block: 64 KiB for each device of a pair.
    #[inline]
    pub(crate) fn block_size(self) -> usize {
        self.unit_size() << 16
    }
}

/// What the first two units (one byte from each device) of a pair of flash devices read as. In
/// identifier mode, they hold each device's manufacturer code and device code.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct FirstUnits([u16; 2]);

impl FirstUnits {
    /// The reading of a bus that nothing drives, or of erased flash.
    pub(crate) const BLANK: Self = Self([0xffff; 2]);

    /// The identifiers of the two devices of a pair: that of the even bytes, and then that of the
    /// odd bytes.
    pub(crate) fn ids(self) -> [JedecId; 2] {
        [0, 8].map(|shift| JedecId(self.0.map(|unit| (unit >> shift) as u8)))
    }

    /// The type of the device that stores the even bytes, if both devices of the pair are known and
    /// compatible.
    pub(crate) fn device(self) -> Option<&'static FlashDevice> {
        let [even, odd] = self.ids().map(FlashDevice::find);
        even.filter(|even| odd.is_some_and(|odd| even.is_compatible(odd)))
    }
}

/// Access to common memory in a known layout. Addresses are card addresses, and must be multiples
/// of [`Layout::unit_size`] unless a method says otherwise.
pub(crate) struct CardIo<'a, S> {
    pub(crate) slot: &'a S,
    pub(crate) layout: Layout,
    pub(crate) device: &'static FlashDevice,
}

impl<S: Slot> CardIo<'_, S> {
    /// The combined size of a pair of flash devices, in bytes.
    pub(crate) fn pair_size(&self) -> usize {
        self.layout.unit_size() * self.device.size
    }

    /// Reads one byte from each device of a pair. The device of the even bytes gives the low byte
    /// of the result.
    pub(crate) fn read_unit(&self, address: usize) -> u16 {
        let bus = self.slot.bus();
        let byte = |address| bus.read(Space::Common, address, Width::Byte) as u8;
        match self.layout {
            Layout::WordPairs => bus.read(Space::Common, address, Width::Word),
            Layout::BytePairs => u16::from_le_bytes([byte(address), byte(address + 1)]),
            Layout::SingleDevices => u16::from_le_bytes([byte(address); 2]),
        }
    }

    /// Writes one byte to each device of a pair. The low byte of `value` goes to the device of the
    /// even bytes.
    pub(crate) fn write_unit(&self, address: usize, value: u16) {
        let (bus, width) = (self.slot.bus(), self.layout.width());
        bus.write(Space::Common, address, width, value);
        if self.layout == Layout::BytePairs {
            bus.write(Space::Common, address + 1, width, value >> 8);
        }
    }

    /// Fills `bytes` from any address, aligned or not. The devices must be in read-array mode.
    pub(crate) fn read_bytes(&self, address: usize, bytes: &mut [u8]) {
        self.slot
            .bus()
            .copy_unaligned(address, self.layout.width(), bytes);
    }

    /// Sends `command` to both devices of the pair at `address`.
    pub(crate) fn send(&self, address: usize, command: Command) {
        self.write_unit(address, u16::from_le_bytes([command as u8; 2]));
    }

    /// Sends `command` to the devices of a pair that `lanes` selects. A 16-bit cycle reaches both
    /// devices, so the other device gets Read Status, which is valid in every state.
    pub(crate) fn send_to_lanes(&self, address: usize, lanes: Lanes, command: Command) {
        let code = |chosen| if chosen { command } else { Command::ReadStatus } as u8;
        self.write_unit(address, u16::from_le_bytes(lanes.map(code)));
    }

    pub(crate) fn read_status(&self, address: usize) -> Status {
        self.send(address, Command::ReadStatus);
        Status::new(self.read_unit(address))
    }

    /// Polls until both devices are ready, for at most `limit`. The devices must be in status mode.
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

    /// Checks the `status` with which a write or an erase at `address` has ended. The devices must
    /// still be in status mode.
    #[inline]
    pub(crate) fn check_result(&self, address: usize, status: Status) -> Result<(), CardError> {
        status.check().map_err(|error| match error {
            CardError::LowVpp if !self.device.needs_12v => CardError::LowVpp5V,
            CardError::BlockFailed(_)
                if self.device.has_lock_bits
                    && self.read_unit(address) & both(BLOCK_LOCKED) != 0 =>
            {
                CardError::BlockLocked
            }
            _ => error,
        })
    }

    /// Finds out, without a write cycle, which devices of the pair at `base` seem to be in status
    /// mode, and returns their status. A device in that mode returns the same byte at every
    /// address, but so does one that is filled with a single value.
    pub(crate) fn apparent_status(&self, base: usize) -> [Option<Status>; 2] {
        let step = self.pair_size() / 64 + self.layout.unit_size();
        [0, 8].map(|shift| {
            let lane = |index| {
                Status::new(((self.read_unit(base + index * step) >> shift) & 0xff) * 0x101)
            };
            Some(lane(0))
                .filter(|&first| !first.is_empty_bus() && (1..64).all(|i| lane(i) == first))
        })
    }

    /// Reads the first two bytes of each device of the pair at `base`, in whichever mode the
    /// devices are.
    pub(crate) fn first_units(&self, base: usize) -> FirstUnits {
        FirstUnits([base, base + self.layout.unit_size()].map(|address| self.read_unit(address)))
    }

    /// Reads the identifier of the idle devices at `base`, and leaves them in read-array mode.
    ///
    /// Returns `None` unless the first two bytes of each device are equal in status mode. The two
    /// codes of a known identifier differ, so stored data cannot pass for one.
    pub(crate) fn read_identifier(&self, base: usize) -> Option<FirstUnits> {
        let second = base + self.layout.unit_size();
        let shows_status = self.read_status(base) == Status::new(self.read_unit(second));
        self.send(base, Command::Identify);
        let identifier = self.first_units(base);
        self.send(base, Command::ReadArray);
        shows_status.then_some(identifier)
    }

    /// Checks that the idle devices at `base` take commands and are of the card's type, and leaves
    /// them in read-array mode.
    pub(crate) fn verify_identifier(&self, base: usize) -> bool {
        let device = self.read_identifier(base).and_then(FirstUnits::device);
        device.is_some_and(|device| device.is_compatible(self.device))
    }
}
