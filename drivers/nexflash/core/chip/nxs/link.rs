// SPDX-License-Identifier: GPL-2.0

//! Implements [`Link`] for one chip on a two-wire bus, with its read and write instructions.

use core::ops::RangeInclusive;

use core::ops::Range;

use super::wires::{Pins, Wires, LONG_RESET_US};
use crate::{
    chip::{
        link::{Durations, Link, Source},
        settings::Settings,
        status::Status,
    },
    dis::Identity,
    error::{Error, Result},
    host::Host,
    part::{Bus, Part},
    sector::{Sector, SectorData, MAX_SIZE},
};

/// The command codes in the header of an instruction.
const READ: u8 = 1;
const WRITE: u8 = 2;

/// The values of the header's auxiliary address, which selects the array or the device information
/// sector.
const ARRAY: u8 = 0;
const DIS: u8 = 5;

/// The 16 extra clocks that must follow the data of a write.
const TRAILER: [u8; 2] = [0; 2];

/// The shortest documented program cycle. Polling starts no earlier, because each poll occupies the
/// CPU for 72 clocks.
const SHORTEST_CYCLE_US: u32 = 5_000;

/// The longest tRP, the time that the chip needs to produce its Ready/Busy word. One source puts it
/// after the word's first clock and the other between its bytes, so the driver pauses in both
/// places.
const READY_PAUSE_US: u32 = 100;

/// The time after the fall of SCK at which the driver samples SIO, to test how fast the chip
/// resets. A chip that has released SIO by then has a reset time (tRESET) of microseconds, and not
/// of milliseconds.
const RESET_TEST_US: RangeInclusive<u32> = 15..=30;

/// How long SCK is held low to reset a chip whose reset time has been measured as microseconds. The
/// value includes a margin.
const SHORT_RESET_US: u32 = 40;

/// How often the measurement of the chip's reset time is tried if interrupts make it miss its
/// sampling time.
const RESET_TEST_TRIES: usize = 16;

/// How often a read is started if SCK keeps stalling low. A read cannot be resumed, and in user
/// space the timer tick interrupts most of them.
const MAX_READ_TRIES: usize = 250;

/// The shortest time in which a person could exchange a removable module. After a longer idle time,
/// the chip's identity is checked.
const MIN_SWAP_NS: u64 = 250_000_000;

/// Gives one chip exclusive access to a two-wire bus that other chips may share.
pub trait BusAccess {
    /// The GPIO lines of the bus.
    type Pins: Pins;

    /// Waits until the bus is free, and runs `work` with it locked.
    fn with_wires<T>(&mut self, work: impl FnOnce(&mut Wires<Self::Pins>) -> T) -> T;
}

/// The [`Link`] to an NX26F chip, with host `H` and bus access `A`.
pub struct Nxs<H: Host, A> {
    host: H,
    bus: A,
    address: u8,
    reset_us: u32,
    /// What a status poll starts to read. A chip that misses one of the first clocks takes a read
    /// for a write, so this is the read-only device information sector if the part has one.
    poll_source: Source,
    /// Whether the driver has tried at least once to measure the chip's reset time.
    reset_measured: bool,
    /// The host's time at the chip's latest response.
    last_response_ns: u64,
    stalls: u64,
    /// The data for the next write. The chip has no SRAM to load ahead, so the data is sent with
    /// the write instruction.
    staged: H::Box<SectorData>,
    staged_len: usize,
}

/// Receives the first byte of the Ready/Busy word, with the pauses after its first clock and after
/// its last.
fn start_word(wires: &mut Wires<impl Pins>) -> Result<u8> {
    let first = wires.receive_late(READY_PAUSE_US)?;
    let byte = wires.receive(first, 7)?;
    wires.pause(READY_PAUSE_US);
    Ok(byte)
}

impl<H: Host, A: BusAccess> Nxs<H, A> {
    /// Creates the link to the chip whose address pins, A0 to A3, are wired to `address`. Sends
    /// nothing.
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

    /// Returns how long SCK is held low after each instruction, to reset the chip.
    pub fn reset_us(&self) -> u32 {
        self.reset_us
    }

    /// Returns the number of instructions that were aborted because SCK stayed low for too long.
    pub fn stalls(&self) -> u64 {
        self.stalls
    }

    /// Encodes the 56 bits that start an instruction: 4 of command, 12 of sector, 4 of chip
    /// address, 4 of auxiliary address, and 32 zeros.
    fn header(&self, command: u8, sector: u16, auxiliary: u8) -> [u8; 7] {
        let [high, low] = sector.to_be_bytes();
        let (first, third) = (command << 4 | high & 0xf, self.address << 4 | auxiliary);
        [first, low, third, 0, 0, 0, 0]
    }

    /// Sends a read instruction for `source`, and calls `response` to receive from the Ready/Busy
    /// word on. Starts again if SCK stalls.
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

    /// Fills `into` from offset `byte` of `source`. Returns true, and leaves `into` unchanged, if
    /// the chip is busy.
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

    /// Tests the chip's reset time once. Returns whether the chip resets within microseconds, or
    /// `None` if the sampling time was missed. The test stops with SCK low between two zero bits of
    /// the Ready word. SIO then rises only when the chip resets and the pull-up takes over. A board
    /// without a pull-up therefore gets the long reset, which is safe for every chip.
    fn resets_quickly(&mut self) -> Result<Option<bool>> {
        self.run_read(self.poll_source, |wires| {
            match (start_word(wires)?, wires.receive(0, 2)?) {
                (0x99, 0b10) => wires.rises_within(RESET_TEST_US),
                _ => Err(Error::Garbled),
            }
        })
    }

    /// Returns true if the reset test shows that the chip resets within microseconds. In that case
    /// it also overrides a longer limit that the board has set for SCK's low time.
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

    fn read_ranges(
        &mut self,
        sectors: &[Sector],
        ranges: &[Range<usize>],
        take: &mut dyn FnMut(&[u8]) -> bool,
    ) -> Result {
        let mut data = [0; MAX_SIZE];
        for &sector in sectors {
            for range in ranges {
                let into = data.get_mut(..range.len()).ok_or(Error::OutOfRange)?;
                self.read(Source::Sector(sector), range.start, into)?;
                if !take(into) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn status(&mut self) -> Result<Status> {
        let busy = self.read_once(self.poll_source, 0, &mut [])?;
        // Check the board's limit on the low time before the first read of the array. An undetected
        // reset in the middle of such a read could turn it into a write.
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

    /// Sends the write instruction once. A stall leaves arbitrary data in the sector, which the
    /// caller's verification detects.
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
