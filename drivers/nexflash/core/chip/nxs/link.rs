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
const READY_PAUSE_US: u32 = 100;

/// A chip that has let go of SIO this long after SCK fell has a tRESET of microseconds.
const RESET_TEST_US: RangeInclusive<u32> = 15..=30;

/// What resets such a chip, with room to spare.
const SHORT_RESET_US: u32 = 40;

/// How often that is tried while interrupts spoil the timing.
const RESET_TEST_TRIES: usize = 16;

/// How often a read begins while SCK stalls. It cannot go on from where it was, and user space
/// loses most of its reads to the timer tick.
const MAX_READ_TRIES: usize = 250;

/// Nobody exchanges a module in less time.
const MIN_SWAP_NS: u64 = 250_000_000;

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
    bus: A,
    address: u8,
    reset_us: u32,
    /// What a poll begins to read. A chip that misses one of the first clocks takes a read for a
    /// write, so this is outside the array if it can be.
    poll_source: Source,
    /// Whether its tRESET has ever been tried.
    reset_measured: bool,
    /// When the chip last answered.
    last_response_ns: u64,
    stalls: u64,
    /// The data goes out with the order to program, and waits here until then.
    staged: H::Box<SectorData>,
    staged_len: usize,
}

/// Receives the first byte of the Ready/Busy word, and pauses for the second.
fn start_word(wires: &mut Wires<impl Pins>) -> Result<u8> {
    let first = wires.receive_late(READY_PAUSE_US)?;
    let byte = wires.receive(first, 7)?;
    wires.pause(READY_PAUSE_US);
    Ok(byte)
}

impl<H: Host, A: BusAccess> Nxs<H, A> {
    /// For the chip whose pins A0 to A3 give `address`.
    pub fn new(host: H, bus: A, address: u8) -> Result<Self> {
        Ok(Self {
            host,
            bus,
            address: address & 0xf,
            reset_us: LONG_RESET_US,
            poll_source: Source::Dis,
            reset_measured: false,
            last_response_ns: 0,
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

    /// Runs a read, whose `response` starts with the word.
    fn run_read<T>(
        &mut self,
        source: Source,
        mut response: impl FnMut(&mut Wires<A::Pins>) -> Result<T>,
    ) -> Result<T> {
        let header = match source {
            Source::Sector(sector) => self.header(READ, sector.number(), ARRAY),
            Source::Dis => self.header(READ, 0, DIS),
            _ => return Err(Error::OutOfRange),
        };
        for _ in 0..MAX_READ_TRIES {
            let read =
                |wires: &mut Wires<_>| wires.run_instruction(&header, self.reset_us, &mut response);
            match self.bus.with_wires(read) {
                Err(Error::Stalled) => self.stalls += 1,
                result => return result.inspect(|_| self.last_response_ns = self.host.now_ns()),
            }
        }
        Err(Error::Stalled)
    }

    /// Tells whether the chip is busy, and else fills `into` from `byte` on.
    fn read_once(&mut self, source: Source, byte: usize, into: &mut [u8]) -> Result<bool> {
        self.run_read(source, |wires| {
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
        self.run_read(self.poll_source, |wires| {
            match (start_word(wires)?, wires.receive(0, 2)?) {
                (0x99, 0b10) => wires.rises_within(RESET_TEST_US),
                _ => Err(Error::Garbled),
            }
        })
    }

    /// Tells whether the chip is seen to reset quickly. That overrules what the board says.
    fn measure_reset(&mut self) -> Result<bool> {
        let outcome = (0..RESET_TEST_TRIES).find_map(|_| self.resets_quickly().transpose());
        let quick = outcome.transpose()? == Some(true);
        self.reset_measured = true;
        if quick && self.bus.with_wires(Wires::restrict_low_time) {
            self.host.warn(format_args!(
                "this chip resets within microseconds: SCK will not be low for more than 5"
            ));
        }
        Ok(quick)
    }
}

impl<H: Host, A: BusAccess> Link for Nxs<H, A> {
    type Host = H;
    type Config = ();

    const BUS: Bus = Bus::Nxs;
    const READS_WRAP: bool = false;
    const HAS_BUFFERS: bool = false;
    const HAS_WRITE_ENABLE: bool = false;

    fn host(&mut self) -> &mut H {
        &mut self.host
    }

    fn set_part(&mut self, part: &Part) {
        self.poll_source = match part.has_dis {
            true => Source::Dis,
            false => Source::Sector(Sector(0)),
        };
    }

    fn new_config(&self, part: &Part, _: Identity, _: &Settings) -> ((), Durations) {
        let durations = Durations {
            shortest_us: SHORTEST_CYCLE_US,
            program_us: part.program_us,
            transfer_us: 0,
        };
        ((), durations)
    }

    fn use_safe_timing(&mut self) {
        self.reset_us = LONG_RESET_US;
    }

    fn configure(&mut self, (): &mut ()) -> Result {
        if self.measure_reset()? {
            self.reset_us = SHORT_RESET_US;
        }
        Ok(())
    }

    fn may_have_been_swapped(&mut self) -> bool {
        self.host.now_ns().saturating_sub(self.last_response_ns) > MIN_SWAP_NS
    }

    fn max_read_len(&self) -> usize {
        usize::MAX
    }

    fn read(&mut self, source: Source, byte: usize, into: &mut [u8]) -> Result {
        match self.read_once(source, byte, into)? {
            true => Err(Error::Busy),
            false => Ok(()),
        }
    }

    fn read_spans(
        &mut self,
        spans: &mut dyn Iterator<Item = Span>,
        take: &mut dyn FnMut(&[u8]),
    ) -> Result {
        let mut data = [0; MAX_SIZE];
        for Span { sector, byte, len } in spans {
            let into = data.get_mut(..len).ok_or(Error::OutOfRange)?;
            self.read(Source::Sector(sector), byte, into)?;
            take(into);
        }
        Ok(())
    }

    fn status(&mut self) -> Result<Status> {
        let busy = self.read_once(self.poll_source, 0, &mut [])?;
        // This comes before any read of the array, which a stall that goes unseen makes a write.
        if !busy
            && !self.reset_measured
            && self.bus.with_wires(|wires| wires.allows_long_low_time())
        {
            self.measure_reset()?;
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
        let write = |wires: &mut Wires<_>| wires.run_instruction(&header, self.reset_us, body);
        let result = self.bus.with_wires(write);
        self.stalls += u64::from(result == Err(Error::Stalled));
        result
    }
}
