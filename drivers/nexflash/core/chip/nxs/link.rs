// SPDX-License-Identifier: GPL-2.0

//! The two instructions of one chip on the wires.

use core::ops::RangeInclusive;

use super::wires::{Pins, Wires, LONG_RESET_US};
use crate::{
    chip::{
        link::{Durations, Link, Source, Span},
        settings::Settings,
        status::Status,
    },
    dis::Identity,
    error::{Error, Result},
    host::Host,
    part::{Bus, Part},
    sector::{Sector, SectorData, MAX_SIZE},
};

const READ: u8 = 1;
const WRITE: u8 = 2;

/// The auxiliary addresses.
const ARRAY: u8 = 0;
const DIS: u8 = 5;

/// The clocks that follow the data of a write.
const TRAILER: [u8; 2] = [0; 2];

/// Each poll keeps the CPU for 72 clocks, so there is none before this.
const SHORTEST_CYCLE_US: u32 = 5_000;

/// The longest tRP. The sources put it in different places, so it is in both.
const PAUSE_US: u32 = 100;

/// A chip that has let go of SIO this long after SCK fell has a tRESET of microseconds.
const TRIAL_US: RangeInclusive<u32> = 15..=30;

/// What resets such a chip, with room to spare.
const SHORT_RESET_US: u32 = 40;

/// How often that is tried while interrupts spoil the timing.
const TRIALS: usize = 16;

/// How often a read begins while SCK stalls. It cannot go on from where it was, and user space
/// loses most of its reads to the timer tick.
const STARTS: usize = 250;

/// Nobody exchanges a module in less time.
const EXCHANGE_NS: u64 = 250_000_000;

/// A chip's way to wires that others may use too.
pub trait BusAccess {
    /// Their GPIO lines.
    type Pins: Pins;

    /// Runs `work` once the wires are free.
    fn with_wires<T>(&mut self, work: impl FnOnce(&mut Wires<Self::Pins>) -> T) -> T;
}

/// The [`Link`] to a chip on two wires.
pub struct Nxs<H: Host, A> {
    host: H,
    attachment: A,
    address: u8,
    reset_us: u32,
    /// What a poll begins to read. A chip that misses one of the first clocks takes a read for a
    /// write, so this is outside the array if it can be.
    polled: Source,
    /// Whether its tRESET has ever been tried.
    tried: bool,
    /// When the chip last answered.
    seen: u64,
    stalls: u64,
    /// The data goes out with the order to program, and waits here until then.
    staged: H::Box<SectorData>,
    staged_len: usize,
}

/// Receives the first byte of the Ready/Busy word, and pauses for the second.
fn start_word(wires: &mut Wires<impl Pins>) -> Result<u8> {
    let first = wires.receive_late(PAUSE_US)?;
    let byte = wires.receive(first, 7)?;
    wires.pause(PAUSE_US);
    Ok(byte)
}

impl<H: Host, A: BusAccess> Nxs<H, A> {
    /// For the chip whose pins A0 to A3 give `address`.
    pub fn new(host: H, attachment: A, address: u8) -> Result<Self> {
        Ok(Self {
            host,
            attachment,
            address: address & 0xf,
            reset_us: LONG_RESET_US,
            polled: Source::Dis,
            tried: false,
            seen: 0,
            stalls: 0,
            staged: H::allocate(|| [0; MAX_SIZE])?,
            staged_len: 0,
        })
    }

    /// For how long SCK is held low after each instruction.
    pub fn reset_us(&self) -> u32 {
        self.reset_us
    }

    /// How many instructions were broken off because SCK had stayed low.
    pub fn stalls(&self) -> u64 {
        self.stalls
    }

    fn header(&self, command: u8, sector: u16, auxiliary: u8) -> [u8; 7] {
        let [high, low] = sector.to_be_bytes();
        let (first, third) = (command << 4 | high & 0xf, self.address << 4 | auxiliary);
        [first, low, third, 0, 0, 0, 0]
    }

    /// Runs a read, whose `answer` starts with the word.
    fn ask<T>(
        &mut self,
        source: Source,
        mut answer: impl FnMut(&mut Wires<A::Pins>) -> Result<T>,
    ) -> Result<T> {
        let header = match source {
            Source::Sector(sector) => self.header(READ, sector.number(), ARRAY),
            Source::Dis => self.header(READ, 0, DIS),
            _ => return Err(Error::OutOfRange),
        };
        for _ in 0..STARTS {
            let read = |wires: &mut Wires<_>| wires.instruct(&header, self.reset_us, &mut answer);
            match self.attachment.with_wires(read) {
                Err(Error::Stalled) => self.stalls += 1,
                result => return result.inspect(|_| self.seen = self.host.now_ns()),
            }
        }
        Err(Error::Stalled)
    }

    /// Tells whether the chip is busy, and else fills `into` from `byte` on.
    fn query(&mut self, source: Source, byte: usize, into: &mut [u8]) -> Result<bool> {
        self.ask(source, |wires| {
            if Status::from_word(&[start_word(wires)?, wires.receive(0, 8)?])?.busy() {
                return Ok(true);
            }
            (0..byte).try_for_each(|_| wires.receive(0, 8).map(drop))?;
            for byte in into.iter_mut() {
                *byte = wires.receive(0, 8)?;
            }
            Ok(false)
        })
    }

    /// Stops the clock between two zeros of the Ready word. Only a reset lets the pull-up raise SIO
    /// then, so a board without one gets the long reset, which is right for any chip.
    fn resets_quickly(&mut self) -> Result<Option<bool>> {
        self.ask(self.polled, |wires| {
            match (start_word(wires)?, wires.receive(0, 2)?) {
                (0x99, 0b10) => wires.rises_within(TRIAL_US),
                _ => Err(Error::Garbled),
            }
        })
    }

    /// Tells whether the chip is seen to reset quickly. That overrules what the board says.
    fn try_reset(&mut self) -> Result<bool> {
        let verdict = (0..TRIALS).find_map(|_| self.resets_quickly().transpose());
        let quick = verdict.transpose()? == Some(true);
        self.tried = true;
        if quick && self.attachment.with_wires(Wires::be_strict) {
            self.host.warn(format_args!(
                "this chip resets within microseconds: SCK will not be low for more than 5"
            ));
        }
        Ok(quick)
    }
}

impl<H: Host, A: BusAccess> Link for Nxs<H, A> {
    type Host = H;
    type Setup = ();

    const BUS: Bus = Bus::Nxs;
    const WRAPS: bool = false;
    const HAS_BUFFERS: bool = false;
    const HAS_WRITE_ENABLE: bool = false;

    fn host(&mut self) -> &mut H {
        &mut self.host
    }

    fn assume(&mut self, part: &Part) {
        self.polled = match part.has_dis {
            true => Source::Dis,
            false => Source::Sector(Sector(0)),
        };
    }

    fn set_up(&self, part: &Part, _: Identity, _: &Settings) -> ((), Durations) {
        let durations = Durations {
            shortest_us: SHORTEST_CYCLE_US,
            program_us: part.program_us,
            transfer_us: 0,
        };
        ((), durations)
    }

    fn slow_down(&mut self) {
        self.reset_us = LONG_RESET_US;
    }

    fn speed_up(&mut self, (): &mut ()) -> Result {
        if self.try_reset()? {
            self.reset_us = SHORT_RESET_US;
        }
        Ok(())
    }

    fn is_stale(&mut self) -> bool {
        self.host.now_ns().saturating_sub(self.seen) > EXCHANGE_NS
    }

    fn reach(&self) -> usize {
        usize::MAX
    }

    fn read(&mut self, source: Source, byte: usize, into: &mut [u8]) -> Result {
        match self.query(source, byte, into)? {
            true => Err(Error::Busy),
            false => Ok(()),
        }
    }

    fn read_spans(
        &mut self,
        spans: &mut dyn Iterator<Item = Span>,
        take: &mut dyn FnMut(&[u8]),
    ) -> Result {
        let mut image = [0; MAX_SIZE];
        for Span { sector, byte, len } in spans {
            let into = image.get_mut(..len).ok_or(Error::OutOfRange)?;
            self.read(Source::Sector(sector), byte, into)?;
            take(into);
        }
        Ok(())
    }

    fn status(&mut self) -> Result<Status> {
        let busy = self.query(self.polled, 0, &mut [])?;
        // This comes before any read of the array, which a stall that goes unseen makes a write.
        if !busy && !self.tried && self.attachment.with_wires(|wires| wires.is_lenient()) {
            self.try_reset()?;
        }
        Ok(Status(if busy { Status::BUSY } else { 0 }))
    }

    fn load(&mut self, bytes: &[u8]) -> Result {
        let room = self.staged.get_mut(..bytes.len());
        room.ok_or(Error::OutOfRange)?.copy_from_slice(bytes);
        self.staged_len = bytes.len();
        Ok(())
    }

    /// A write that stalls has filled its sector with anything, which the verification finds.
    fn program(&mut self, sector: Sector) -> Result {
        let header = self.header(WRITE, sector.number(), ARRAY);
        let data = &self.staged[..self.staged_len];
        let body = |wires: &mut Wires<_>| wires.send(data).and_then(|()| wires.send(&TRAILER));
        let write = |wires: &mut Wires<_>| wires.instruct(&header, self.reset_us, body);
        let result = self.attachment.with_wires(write);
        self.stalls += u64::from(result == Err(Error::Stalled));
        result
    }
}
