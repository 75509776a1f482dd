// SPDX-License-Identifier: GPL-2.0

//! One 28F008SA: its command interface, its write state machine and its status register.

use sim_common::{Nanos, Random, Storage, ViolationLog, WornBlocks, MICROSECOND};

use crate::{
    cells::{program, Block},
    counters::Counters,
    faults::Mishaps,
    violations::Violation,
};

const READY: u8 = 0x80;
const SUSPENDED: u8 = 0x40;
const ERASE_ERROR: u8 = 0x20;
const WRITE_ERROR: u8 = 0x10;
const VPP_ERROR: u8 = 0x08;

/// The specification gives neither: the time to the next point at which an erase can stop, and the
/// work that is lost by stopping there.
const SUSPEND_LATENCY: Nanos = 500 * MICROSECOND;
const RESUME_PENALTY: Nanos = 200 * MICROSECOND;

/// All that a device is connected to.
pub(crate) struct World {
    pub(crate) now: Nanos,
    pub(crate) storage: Storage,
    pub(crate) log: ViolationLog<Violation>,
    pub(crate) counters: Counters,
    pub(crate) mishaps: Mishaps,
    pub(crate) worn: WornBlocks<Block>,
    pub(crate) random: Random,
    /// What the reserved bits of the status read as.
    pub(crate) reserved: u8,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Mode {
    #[default]
    Array,
    Identifier,
    Status,
    WriteSetup,
    EraseSetup,
}

#[derive(Clone, Copy)]
pub(crate) enum Job {
    Program { address: usize, value: u8 },
    Erase(Block),
}

#[derive(Clone, Copy, Default)]
enum Machine {
    #[default]
    Idle,
    /// With the time of its end, and that of a suspension which has been asked for.
    Running(Job, Nanos, Option<Nanos>),
    /// With the time that is left.
    Suspended(Block, Nanos),
    Hung(Job),
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Device {
    mode: Mode,
    machine: Machine,
    errors: u8,
}

impl Job {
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

    /// Does a part of it.
    fn tear(self, world: &mut World) {
        match self {
            Self::Program { address, value } => {
                program(
                    &mut world.storage,
                    address,
                    value | world.random.next_u32() as u8,
                );
            }
            Self::Erase(block) => block.tear(&mut world.storage, &mut world.random),
        }
    }
}

impl Device {
    pub(crate) fn shows_array(&self) -> bool {
        self.mode == Mode::Array && matches!(self.machine, Machine::Idle)
    }

    /// Whether a run of bytes within one block reads as the cells do.
    pub(crate) fn shows(&self, block: Block) -> bool {
        let elsewhere = matches!(self.machine, Machine::Suspended(other, _) if other != block);
        self.shows_array() || self.mode == Mode::Array && elsewhere
    }

    pub(crate) fn is_running(&self) -> bool {
        matches!(self.machine, Machine::Running(..))
    }

    pub(crate) fn needs_vpp(&self) -> bool {
        matches!(self.machine, Machine::Running(..) | Machine::Suspended(..))
    }

    /// Or about to be.
    pub(crate) fn is_erasing(&self) -> bool {
        matches!(
            self.machine,
            Machine::Running(Job::Erase(_), ..) | Machine::Suspended(..)
        ) || self.mode == Mode::EraseSetup
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.errors != 0
    }

    /// Lets the state machine catch up with the time.
    #[inline(always)]
    pub(crate) fn advance(&mut self, world: &mut World) {
        if matches!(self.machine, Machine::Running(_, end, stop) if stop.is_some() || world.now >= end)
        {
            self.finish(world);
        }
    }

    fn finish(&mut self, world: &mut World) {
        match self.machine {
            Machine::Running(Job::Erase(block), end, Some(stop)) if stop < end => {
                if world.now >= stop {
                    self.machine = Machine::Suspended(block, end - stop);
                    world.counters.suspends += 1;
                }
            }
            Machine::Running(job, end, _) if world.now >= end => {
                self.machine = Machine::Idle;
                match job {
                    _ if world.worn.failing().any(|block| job.lies_in(block)) => {
                        job.tear(world);
                        self.errors |= job.error();
                    }
                    Job::Program { address, value } => program(&mut world.storage, address, value),
                    Job::Erase(block) => {
                        block.erase(&mut world.storage);
                        world.worn.count_erase(block);
                    }
                }
            }
            _ => (),
        }
    }

    /// `a0` is the device's own lowest address line.
    #[inline(always)]
    pub(crate) fn read(&mut self, world: &mut World, address: usize, a0: bool) -> u8 {
        self.advance(world);
        let state = match self.machine {
            Machine::Idle => READY,
            Machine::Suspended(..) => READY | SUSPENDED,
            Machine::Running(..) | Machine::Hung(_) => 0,
        };
        match (self.mode, self.machine) {
            (Mode::Array, Machine::Suspended(block, _))
                if Block::around(address, block.stride) == block =>
            {
                world.log.report(Violation::Suspended);
                world.random.next_u32() as u8
            }
            (Mode::Array, _) => world.storage.array()[address],
            (Mode::Identifier, _) if a0 => 0xa2,
            (Mode::Identifier, _) => 0x89,
            _ => state | self.errors | world.reserved,
        }
    }

    /// Gives the job that the cycle asks for, which the caller must [start](Self::start).
    pub(crate) fn write(
        &mut self,
        world: &mut World,
        cell: Block,
        address: usize,
        value: u8,
    ) -> Option<Job> {
        self.advance(world);
        let mode = core::mem::replace(&mut self.mode, Mode::Status);
        match (self.machine, mode, value) {
            (_, Mode::WriteSetup, _) => return Some(Job::Program { address, value }),
            (_, Mode::EraseSetup, 0xd0) if !world.mishaps.garbling => {
                return Some(Job::Erase(cell))
            }
            (_, Mode::EraseSetup, _) => {
                self.errors |= ERASE_ERROR | WRITE_ERROR;
                match core::mem::take(&mut world.mishaps.garbling) {
                    true => world.counters.faults += 1,
                    false => world.log.report(Violation::Sequence),
                }
            }
            (_, _, 0x70) | (Machine::Idle | Machine::Hung(Job::Erase(_)), _, 0xb0) => (),
            (Machine::Running(job @ Job::Erase(_), end, stop), _, 0xb0) => {
                let stop = stop.or(Some(world.now + SUSPEND_LATENCY));
                self.machine = Machine::Running(job, end, stop);
            }
            (Machine::Running(..) | Machine::Hung(_), ..) => world.log.report(Violation::Busy),
            (_, _, 0xff) => self.mode = Mode::Array,
            (Machine::Suspended(..), _, 0xd0) if self.errors & VPP_ERROR != 0 => self.abort(world),
            (Machine::Suspended(block, left), _, 0xd0) => {
                let end = world.now + left + RESUME_PENALTY;
                self.machine = Machine::Running(Job::Erase(block), end, None);
            }
            (Machine::Suspended(..), ..) => {
                self.mode = mode;
                world.log.report(Violation::Suspended);
            }
            (_, _, 0x90) => self.mode = Mode::Identifier,
            (_, _, 0x40 | 0x10) => self.mode = Mode::WriteSetup,
            (_, _, 0x20) => self.mode = Mode::EraseSetup,
            // The specification does not say what is read after this one.
            (_, _, 0x50) => (self.mode, self.errors) = (Mode::Array, 0),
            (_, _, 0xd0) => world.log.report(Violation::Sequence),
            _ => {
                self.mode = Mode::Array;
                world.log.report(Violation::Opcode);
            }
        }
        None
    }

    /// `time` is `None` if Vpp is too low.
    pub(crate) fn start(&mut self, world: &mut World, job: Job, time: Option<Nanos>) {
        if self.errors & VPP_ERROR != 0 {
            world.log.report(Violation::Status);
        }
        match time.filter(|_| self.errors & VPP_ERROR == 0) {
            Some(time) => self.machine = Machine::Running(job, world.now + time, None),
            None => self.errors |= VPP_ERROR | job.error(),
        }
    }

    pub(crate) fn hang(&mut self) {
        if let Machine::Running(job, ..) = self.machine {
            self.machine = Machine::Hung(job);
        }
    }

    /// A suspended erase stays so until it is resumed.
    pub(crate) fn lose_vpp(&mut self, world: &mut World) {
        match self.machine {
            Machine::Suspended(..) => self.errors |= VPP_ERROR,
            Machine::Running(..) => self.abort(world),
            Machine::Idle | Machine::Hung(_) => (),
        }
    }

    /// Ends a job half done.
    pub(crate) fn abort(&mut self, world: &mut World) {
        self.advance(world);
        let job = match core::mem::take(&mut self.machine) {
            Machine::Idle => return,
            Machine::Running(job, ..) | Machine::Hung(job) => job,
            Machine::Suspended(block, _) => Job::Erase(block),
        };
        job.tear(world);
        self.errors |= VPP_ERROR | job.error();
    }

    pub(crate) fn is_hung(&self) -> bool {
        matches!(self.machine, Machine::Hung(_))
    }
}
