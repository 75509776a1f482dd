// SPDX-License-Identifier: GPL-2.0

//! One flash device: its command interface, its write state machine and its status register.

use sim_common::{Nanos, Random, Storage, ViolationLog, WornBlocks, MICROSECOND};

use crate::{
    cells::{program, Block},
    counters::Counters,
    device_type::DeviceType,
    faults::Faults,
    violations::Violation,
};

const READY: u8 = 0x80;
const SUSPENDED: u8 = 0x40;
const ERASE_ERROR: u8 = 0x20;
const WRITE_ERROR: u8 = 0x10;
const VPP_ERROR: u8 = 0x08;
/// The status bit that reports an attempt to change a locked block. Only Intel's 5 V S5 family has
/// it, and reserves just the lowest status bit.
const LOCK_ERROR: u8 = 0x02;

/// The time that an erase takes to suspend. The specification gives none, so this is an assumption.
const SUSPEND_LATENCY: Nanos = 500 * MICROSECOND;
/// The erase time that is lost at each suspend. This too is an assumption.
const RESUME_PENALTY: Nanos = 200 * MICROSECOND;

/// The state that all devices of a card share.
pub(crate) struct SharedState {
    pub(crate) now: Nanos,
    pub(crate) storage: Storage,
    pub(crate) log: ViolationLog<Violation>,
    pub(crate) counters: Counters,
    pub(crate) faults: Faults,
    pub(crate) worn: WornBlocks<Block>,
    pub(crate) random: Random,
    /// What the reserved bits of the status read as.
    pub(crate) reserved_bits: u8,
}

/// The state of a device's command interface, which decides what the next bus cycle does.
#[derive(Clone, Copy, Default, PartialEq)]
enum Mode {
    #[default]
    Array,
    Identifier,
    Status,
    WriteSetup,
    EraseSetup,
}

/// What a device's write state machine can do.
#[derive(Clone, Copy)]
pub(crate) enum Operation {
    Program { address: usize, value: u8 },
    Erase(Block),
}

/// What a device's write state machine is doing.
#[derive(Clone, Copy, Default)]
enum Activity {
    #[default]
    Idle,
    /// An operation is running. The fields are the operation, the time at which it ends, and the
    /// time at which a requested suspend takes effect.
    Running(Operation, Nanos, Option<Nanos>),
    /// A suspended erase, and the time that it still needs.
    Suspended(Block, Nanos),
    /// An operation that never ends, because of the `hang` fault.
    Hung(Operation),
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Device {
    mode: Mode,
    activity: Activity,
    /// The error bits of the status register.
    errors: u8,
}

impl Operation {
    /// The status bit that reports a failure of this operation.
    fn error(self) -> u8 {
        match self {
            Self::Program { .. } => WRITE_ERROR,
            Self::Erase(_) => ERASE_ERROR,
        }
    }

    fn lies_in(self, block: Block) -> bool {
        match self {
            Self::Program { address, .. } => Block::around(address, block.stride) == block,
            Self::Erase(erased) => erased == block,
        }
    }

    /// Leaves the cells as if the operation had been interrupted.
    fn interrupt(self, shared: &mut SharedState) {
        match self {
            Self::Program { address, value } => {
                program(
                    &mut shared.storage,
                    address,
                    value | shared.random.next_u32() as u8,
                );
            }
            Self::Erase(block) => block.interrupt(&mut shared.storage, &mut shared.random),
        }
    }
}

impl Device {
    pub(crate) fn is_in_read_array(&self) -> bool {
        self.mode == Mode::Array && matches!(self.activity, Activity::Idle)
    }

    /// Whether read cycles in `block` return the cells' data, with no side effect.
    pub(crate) fn returns_data_of(&self, block: Block) -> bool {
        let elsewhere = matches!(self.activity, Activity::Suspended(other, _) if other != block);
        self.is_in_read_array() || self.mode == Mode::Array && elsewhere
    }

    pub(crate) fn is_running(&self) -> bool {
        matches!(self.activity, Activity::Running(..))
    }

    /// Whether an operation is running or suspended, so that Vpp must stay up.
    pub(crate) fn has_operation(&self) -> bool {
        matches!(
            self.activity,
            Activity::Running(..) | Activity::Suspended(..)
        )
    }

    /// Whether an erase is running, suspended, or waiting for its Erase Confirm.
    pub(crate) fn is_erasing(&self) -> bool {
        matches!(
            self.activity,
            Activity::Running(Operation::Erase(_), ..) | Activity::Suspended(..)
        ) || self.mode == Mode::EraseSetup
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.errors != 0
    }

    /// Finishes or suspends the running operation, if that is due at the present time.
    #[inline(always)]
    pub(crate) fn advance(&mut self, shared: &mut SharedState) {
        if matches!(self.activity, Activity::Running(_, end, stop) if stop.is_some() || shared.now >= end)
        {
            self.finish(shared);
        }
    }

    fn finish(&mut self, shared: &mut SharedState) {
        match self.activity {
            Activity::Running(Operation::Erase(block), end, Some(stop)) if stop < end => {
                if shared.now >= stop {
                    self.activity = Activity::Suspended(block, end - stop);
                    shared.counters.suspends += 1;
                }
            }
            Activity::Running(operation, end, _) if shared.now >= end => {
                self.activity = Activity::Idle;
                match operation {
                    _ if shared.worn.failing().any(|block| operation.lies_in(block)) => {
                        operation.interrupt(shared);
                        self.errors |= operation.error();
                    }
                    Operation::Program { address, value } => {
                        program(&mut shared.storage, address, value)
                    }
                    Operation::Erase(block) => {
                        block.erase(&mut shared.storage);
                        shared.worn.count_erase(block);
                    }
                }
            }
            _ => (),
        }
    }

    /// A read cycle at the card address `address`. `index` counts the bytes of this device.
    #[inline(always)]
    pub(crate) fn read(
        &mut self,
        shared: &mut SharedState,
        device_type: &DeviceType,
        address: usize,
        index: usize,
    ) -> u8 {
        self.advance(shared);
        let state = match self.activity {
            Activity::Idle => READY,
            Activity::Suspended(..) => READY | SUSPENDED,
            Activity::Running(..) | Activity::Hung(_) => 0,
        };
        match (self.mode, self.activity) {
            (Mode::Array, Activity::Suspended(block, _))
                if Block::around(address, block.stride) == block =>
            {
                shared.log.report(Violation::Suspended);
                shared.random.next_u32() as u8
            }
            (Mode::Array, _) => shared.storage.array()[address],
            (Mode::Identifier, _) => device_type.identifier_byte(index),
            _ if device_type.is_s5 => state | self.errors | shared.reserved_bits & 1,
            _ => state | self.errors | shared.reserved_bits,
        }
    }

    /// A write cycle at the card address `address`, which lies in `block`. Returns the operation
    /// that the cycle requests, which the caller must [start](Self::start).
    pub(crate) fn write(
        &mut self,
        shared: &mut SharedState,
        block: Block,
        address: usize,
        value: u8,
    ) -> Option<Operation> {
        self.advance(shared);
        let mode = core::mem::replace(&mut self.mode, Mode::Status);
        match (self.activity, mode, value) {
            (_, Mode::WriteSetup, _) => return Some(Operation::Program { address, value }),
            (_, Mode::EraseSetup, 0xd0) if !shared.faults.corrupt_next_confirm => {
                return Some(Operation::Erase(block))
            }
            (_, Mode::EraseSetup, _) => {
                self.errors |= ERASE_ERROR | WRITE_ERROR;
                match core::mem::take(&mut shared.faults.corrupt_next_confirm) {
                    true => shared.counters.faults += 1,
                    false => shared.log.report(Violation::Sequence),
                }
            }
            (_, _, 0x70) | (Activity::Idle | Activity::Hung(Operation::Erase(_)), _, 0xb0) => (),
            (Activity::Running(operation @ Operation::Erase(_), end, stop), _, 0xb0) => {
                let stop = stop.or(Some(shared.now + SUSPEND_LATENCY));
                self.activity = Activity::Running(operation, end, stop);
            }
            (Activity::Running(..) | Activity::Hung(_), ..) => shared.log.report(Violation::Busy),
            (_, _, 0xff) => self.mode = Mode::Array,
            (Activity::Suspended(..), _, 0xd0) if self.errors & VPP_ERROR != 0 => {
                self.abort(shared)
            }
            (Activity::Suspended(block, left), _, 0xd0) => {
                let end = shared.now + left + RESUME_PENALTY;
                self.activity = Activity::Running(Operation::Erase(block), end, None);
            }
            (Activity::Suspended(..), ..) => {
                self.mode = mode;
                shared.log.report(Violation::Suspended);
            }
            (_, _, 0x90) => self.mode = Mode::Identifier,
            (_, _, 0x40 | 0x10) => self.mode = Mode::WriteSetup,
            (_, _, 0x20) => self.mode = Mode::EraseSetup,
            // The specification does not say which mode follows Clear Status.
            (_, _, 0x50) => (self.mode, self.errors) = (Mode::Array, 0),
            (_, _, 0xd0) => shared.log.report(Violation::Sequence),
            _ => {
                self.mode = Mode::Array;
                shared.log.report(Violation::Opcode);
            }
        }
        None
    }

    /// Starts `operation`, which will take `time`. With `None`, Vpp is too low and the operation
    /// fails at once.
    pub(crate) fn start(
        &mut self,
        shared: &mut SharedState,
        operation: Operation,
        time: Option<Nanos>,
    ) {
        if self.errors & VPP_ERROR != 0 {
            shared.log.report(Violation::Status);
        }
        match time.filter(|_| self.errors & VPP_ERROR == 0) {
            Some(time) => self.activity = Activity::Running(operation, shared.now + time, None),
            None => self.errors |= VPP_ERROR | operation.error(),
        }
    }

    /// Fails `operation` at once, because its block is locked.
    pub(crate) fn refuse_locked(&mut self, operation: Operation) {
        self.errors |= LOCK_ERROR | operation.error();
    }

    pub(crate) fn hang(&mut self) {
        if let Activity::Running(operation, ..) = self.activity {
            self.activity = Activity::Hung(operation);
        }
    }

    /// Fails the running operation for lack of Vpp. A suspended erase fails only when it is
    /// resumed.
    pub(crate) fn lose_vpp(&mut self, shared: &mut SharedState) {
        match self.activity {
            Activity::Suspended(..) => self.errors |= VPP_ERROR,
            Activity::Running(..) => self.abort(shared),
            Activity::Idle | Activity::Hung(_) => (),
        }
    }

    /// Interrupts the current operation, and sets its error bits.
    pub(crate) fn abort(&mut self, shared: &mut SharedState) {
        self.advance(shared);
        let operation = match core::mem::take(&mut self.activity) {
            Activity::Idle => return,
            Activity::Running(operation, ..) | Activity::Hung(operation) => operation,
            Activity::Suspended(block, _) => Operation::Erase(block),
        };
        operation.interrupt(shared);
        self.errors |= VPP_ERROR | operation.error();
    }

    pub(crate) fn is_hung(&self) -> bool {
        matches!(self.activity, Activity::Hung(_))
    }
}
