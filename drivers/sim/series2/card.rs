// SPDX-License-Identifier: GPL-2.0

//! A whole card: the address decoder, the write-protect switch and the supplies, around its flash
//! devices and its EEPROM.

use core::mem;

use flash_abstractions::map::{Space, Width};
use sim_common::{Nanos, Storage, WornBlocks, MICROSECOND};

use crate::{
    cells::Block,
    device::{Device, Operation, SharedState},
    faults::Fault,
    part::{Attributes, DataBus, Part, ATTRIBUTE_BYTES, MAX_DEVICES},
    violations::Violation,
};

/// The time that the attribute EEPROM takes to store a byte (Table 17).
const EEPROM_CYCLE: Nanos = 1000 * MICROSECOND;

/// How long the slower of a pair of flash devices takes for each operation.
#[derive(Clone, Copy)]
pub(crate) struct Times {
    pub(crate) program: Nanos,
    pub(crate) erase: Nanos,
}

/// What a card keeps while it is out of the socket.
pub(crate) struct RemovedCard {
    pub(crate) part: Part,
    pub(crate) storage: Storage,
    pub(crate) worn: WornBlocks<Block>,
}

pub(crate) struct Card {
    pub(crate) part: Part,
    pub(crate) shared: SharedState,
    pub(crate) devices: [Device; MAX_DEVICES],
    pub(crate) times: Times,
    /// How many flash devices the board's Vpp supply can feed at once.
    pub(crate) vpp_capacity: usize,
    /// What D8 to D15 read as when the card does not drive them.
    pub(crate) floating: u8,
    pub(crate) inserted: bool,
    /// Whether the card has been inserted, and the board has yet to raise the card-detect
    /// interrupt.
    pub(crate) detect_rose: bool,
    /// The card that the last `swap` command took out.
    pub(crate) removed: Option<RemovedCard>,
    pub(crate) protected: bool,
    /// Whether the board supplies 12 V.
    pub(crate) vpp: bool,
    /// When the EEPROM will have finished its last write.
    pub(crate) eeprom_ready: Nanos,
    /// The address of a byte that changes during the next system sleep, as if the card had been
    /// used elsewhere.
    pub(crate) change_in_sleep: Option<usize>,
}

impl Card {
    /// The distance between the card addresses of two consecutive bytes of one device.
    pub(crate) fn stride(&self) -> usize {
        if self.part.quirks.linear {
            1
        } else {
            2
        }
    }

    /// Returns `address` without the address lines that the card leaves unconnected, and the index
    /// of the device there. `None` if no device responds.
    #[inline(always)]
    fn decode(&self, address: usize) -> Option<(usize, usize)> {
        let address = address & (self.part.size().next_power_of_two() - 1);
        let position = address >> self.part.device_type.address_lines;
        let device = match self.part.quirks.linear {
            true => position,
            false => (position & !1) | (address & 1),
        };
        let answers =
            device < self.part.devices() && self.shared.faults.dead_device != Some(device);
        (answers && self.inserted).then_some((address, device))
    }

    /// Returns the byte address that a cycle reaches on D0 to D7, and whether it also reaches the
    /// next byte on D8 to D15 (Table 7).
    #[inline(always)]
    fn lanes(&self, address: usize, width: Width) -> (usize, bool) {
        match (self.part.bus, width) {
            (DataBus::Words, Width::Byte) | (DataBus::Bytes, Width::Word) => (address & !1, false),
            (_, Width::Byte) => (address, false),
            (_, Width::Word) => (address & !1, true),
        }
    }

    /// The index of the EEPROM byte at an attribute address, if there is one.
    fn attribute_index(&self, address: usize) -> Option<usize> {
        let size = if self.part.quirks.small_eeprom {
            2048
        } else {
            ATTRIBUTE_BYTES
        };
        let present = self.inserted && self.part.attributes != Attributes::Absent;
        (present && address % 2 == 0).then_some(address / 2 % size)
    }

    #[inline(always)]
    fn read_byte(&mut self, address: usize) -> u8 {
        let Some((address, device)) = self.decode(address) else {
            return 0xff;
        };
        let index = address >> (self.stride() - 1);
        self.devices[device].read(&mut self.shared, self.part.device_type, address, index)
    }

    pub(crate) fn read(&mut self, space: Space, address: usize, width: Width) -> u16 {
        let (address, both) = self.lanes(address, width);
        let bytes = if space == Space::Attribute && !self.part.quirks.mirror {
            let attributes = self.shared.storage.trailer();
            let byte = self
                .attribute_index(address)
                .map_or(0xff, |index| attributes[index]);
            let busy = self.shared.now < self.eeprom_ready;
            [if busy { !byte } else { byte }, 0xff]
        } else {
            let low = self.read_byte(address);
            [
                low,
                if both {
                    self.read_byte(address + 1)
                } else {
                    self.floating
                },
            ]
        };
        u16::from_le_bytes(bytes) & (0xffff >> (16 - 8 * width.bytes()))
    }

    /// Makes consecutive read cycles. The range must lie within an aligned
    /// [`crate::part::BLOCK_BYTES`].
    pub(crate) fn copy(&mut self, address: usize, width: Width, bytes: &mut [u8]) {
        let plain = |address| {
            let (address, device) = self.decode(address)?;
            self.devices[device]
                .returns_data_of(Block::around(address, self.stride()))
                .then_some(address)
        };
        // Copying in bulk saves emulation time, and gives what single cycles would.
        let is_empty = self.decode(address).or(self.decode(address ^ 1)).is_none();
        let start = plain(address).filter(|_| plain(address ^ 1).is_some());
        let start = start.filter(|_| self.part.bus != DataBus::Words || width == Width::Word);
        match start {
            Some(start) => {
                bytes.copy_from_slice(&self.shared.storage.array()[start..][..bytes.len()])
            }
            None if is_empty => bytes.fill(0xff),
            None => return self.copy_by_cycles(address, width, bytes),
        }
        if self.part.bus == DataBus::Bytes && width == Width::Word {
            bytes
                .chunks_exact_mut(2)
                .for_each(|word| word[1] = self.floating);
        }
    }

    fn copy_by_cycles(&mut self, address: usize, width: Width, bytes: &mut [u8]) {
        for (index, unit) in bytes.chunks_mut(width.bytes()).enumerate() {
            let value = self.read(Space::Common, address + index * width.bytes(), width);
            unit.copy_from_slice(&value.to_le_bytes()[..unit.len()]);
        }
    }

    pub(crate) fn write(&mut self, space: Space, address: usize, width: Width, value: u16) {
        self.shared.counters.write_cycles += 1;
        if self.protected {
            return;
        }
        let (address, both) = self.lanes(address, width);
        let [low, high] = value.to_le_bytes();
        if space == Space::Attribute && !self.part.quirks.mirror {
            return self.write_attribute(address, low);
        }
        let first = self.write_byte(address, low);
        let second = if both {
            self.write_byte(address + 1, high)
        } else {
            None
        };
        if let Some(operation) = second.or(first) {
            if let Some(fault) = self
                .shared
                .faults
                .count_operation(matches!(operation, Operation::Erase(_)))
            {
                self.inject(fault);
            }
        } else if low == 0xff {
            self.shared.storage.save();
        } else if [low, high].contains(&0xb0)
            && mem::take(&mut self.shared.faults.protect_in_suspend)
        {
            self.inject(Fault::Protect);
        }
    }

    fn write_attribute(&mut self, address: usize, value: u8) {
        let writable = self.part.attributes == Attributes::Writable;
        if self.shared.now < self.eeprom_ready {
            self.shared.log.report(Violation::Eeprom);
        } else if let (Some(index), true) = (self.attribute_index(address), writable) {
            self.shared.storage.trailer_mut()[index] = value;
            self.shared.counters.eeprom_writes += 1;
            self.eeprom_ready = self.shared.now + EEPROM_CYCLE;
            self.shared.storage.save();
        }
    }

    /// Delivers one byte of a write cycle to its device, and returns the operation that this
    /// starts.
    fn write_byte(&mut self, address: usize, value: u8) -> Option<Operation> {
        let (address, device) = self.decode(address)?;
        if self.part.quirks.sram {
            self.shared
                .storage
                .array_mut(address..address + 1)
                .fill(value);
            return None;
        }
        if self.part.quirks.rom {
            return None;
        }
        let block = Block::around(address, self.stride());
        let operation = self.devices[device].write(&mut self.shared, block, address, value)?;
        if self.shared.faults.locked_block == Some(block) {
            self.devices[device].refuse_locked(operation);
            return None;
        }
        let counters = &mut self.shared.counters;
        let (time, turn) = match operation {
            Operation::Program { .. } => {
                counters.programs += 1;
                // Times vary by up to an eighth, so that a polling loop cannot stay in step with
                // them.
                let (mean, word) = (self.times.program, address >> 1);
                let spread = mean * (2 * Nanos::from(word.wrapping_mul(77) as i8) + 1) / 2048;
                (mean + spread, word)
            }
            Operation::Erase(_) => {
                counters.erases += 1;
                (self.times.erase, address >> 17)
            }
        };
        // The two devices of a pair take turns at being the faster one.
        let time = if (turn ^ device) & 1 == 0 {
            time
        } else {
            time - time / 4
        };
        let time = self.draw_vpp().then_some(time);
        self.devices[device].start(&mut self.shared, operation, time);
        Some(operation)
    }

    /// Returns whether Vpp is high enough for one more device to start, and logs a violation if the
    /// driver is to blame.
    fn draw_vpp(&mut self) -> bool {
        let mut active = 1;
        for device in &mut self.devices[..self.part.devices()] {
            if device.is_running() {
                device.advance(&mut self.shared);
                active += usize::from(device.is_running());
            }
        }
        let most = &mut self.shared.counters.most_active;
        *most = (active as u64).max(*most);
        // The card feeds the Vpp pins of 5 V devices from Vcc.
        if self.part.device_type.is_s5 {
            return !self.shared.faults.vpp_is_low;
        }
        if !self.vpp {
            self.shared.log.report(Violation::Vpp);
        } else if active > self.vpp_capacity {
            self.shared.log.report(Violation::Overload);
        }
        self.vpp && active <= self.vpp_capacity && !self.shared.faults.vpp_is_low
    }

    /// Lets every device finish what is due at the present time.
    pub(crate) fn advance(&mut self) {
        for device in &mut self.devices {
            device.advance(&mut self.shared);
        }
    }

    /// Whether an erase or an EEPROM write is under way, which takes real time even with
    /// `instant-bus`.
    pub(crate) fn has_slow_operation(&self) -> bool {
        self.shared.now < self.eeprom_ready
            || self.devices[..self.part.devices()]
                .iter()
                .any(Device::is_erasing)
    }

    /// Interrupts the operation of each device for which `which` is true.
    pub(crate) fn abort(&mut self, which: fn(&Device) -> bool) {
        for device in self.devices.iter_mut().filter(|device| which(device)) {
            device.abort(&mut self.shared);
        }
    }

    pub(crate) fn set_vpp(&mut self, on: bool) {
        self.shared.counters.vpp_raises += u64::from(on && !self.vpp);
        self.vpp = on;
        if !on && !self.part.device_type.is_s5 && self.devices.iter().any(Device::has_operation) {
            self.shared.log.report(Violation::Vpp);
            self.lose_vpp();
        }
    }

    fn lose_vpp(&mut self) {
        for device in &mut self.devices {
            device.lose_vpp(&mut self.shared);
        }
    }

    fn lose_power(&mut self) {
        self.abort(|_| true);
        self.devices = Default::default();
        self.shared.storage.save();
    }

    /// Takes the card out of the socket, which interrupts its writes and erases.
    pub(crate) fn pull_out(&mut self) {
        self.lose_power();
        self.inserted = false;
    }

    /// Puts the card back into the socket, if it is out.
    pub(crate) fn insert(&mut self) {
        self.detect_rose |= !self.inserted;
        self.inserted = true;
    }

    /// Makes `other` the simulated card, with idle devices, and returns the previous card.
    pub(crate) fn exchange(&mut self, other: RemovedCard) -> RemovedCard {
        (self.devices, self.change_in_sleep) = (Default::default(), None);
        RemovedCard {
            part: mem::replace(&mut self.part, other.part),
            storage: mem::replace(&mut self.shared.storage, other.storage),
            worn: mem::replace(&mut self.shared.worn, other.worn),
        }
    }

    /// Pulls the card out, keeps it in [`Self::removed`], and inserts `other`.
    pub(crate) fn swap_in(&mut self, other: RemovedCard) {
        self.pull_out();
        self.removed = Some(self.exchange(other));
        self.insert();
    }

    /// Makes `fault` happen now.
    pub(crate) fn inject(&mut self, fault: Fault) {
        self.shared.counters.faults += 1;
        match fault {
            Fault::Cut => self.pull_out(),
            Fault::PowerGlitch => self.lose_power(),
            Fault::Protect => self.protected = true,
            Fault::LowVpp => {
                self.shared.faults.vpp_is_low = true;
                self.lose_vpp();
            }
            Fault::Hang => self
                .devices
                .iter_mut()
                .skip(1)
                .step_by(2)
                .for_each(Device::hang),
        }
    }

    /// Cuts the card's power for a system sleep or a shutdown.
    pub(crate) fn sleep(&mut self) {
        if self.devices.iter().any(Device::has_operation) {
            self.shared.log.report(Violation::Sleep);
        }
        self.lose_power();
        if let Some(address) = self.change_in_sleep.take() {
            self.shared
                .storage
                .array_mut(address..address + 1)
                .iter_mut()
                .for_each(|byte| *byte ^= 1);
        }
    }
}
