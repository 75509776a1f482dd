// SPDX-License-Identifier: GPL-2.0

//! What differs between the buses.

use super::{settings::Settings, status::Status};
use crate::{
    dis::Identity,
    error::{Error, Result},
    host::{Host, Memory},
    part::{Bus, Part},
    protection::Protection,
    sector::Sector,
};

/// The most that [`Link::read_spans`] takes at once.
pub(super) const MAX_SPANS: usize = 32;

/// A value on the heap of the host of `L`.
pub(crate) type Heap<L, T> = <<L as Link>::Host as Memory>::Box<T>;

/// What a command can read. A two-wire part has only the first two.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    /// A sector of the array.
    Sector(Sector),
    /// The DIS can only be read from its first byte on.
    Dis,
    /// The buffer that the host loads.
    Sram,
    /// The buffer that a cycle programs from.
    ProgramBuffer,
    /// Two bytes, the high one first.
    Configuration,
    /// One byte.
    Status,
}

/// Some bytes of a sector.
#[derive(Clone, Copy)]
pub struct Span {
    pub(super) sector: Sector,
    pub(super) byte: usize,
    pub(super) len: usize,
}

/// How long a chip may take.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Durations {
    /// The shortest program cycle that a source gives, or else 0.
    pub shortest_us: u32,
    /// The longest, tWP.
    pub program_us: u32,
    /// The longest that a cycle needs the SRAM, tXP.
    pub transfer_us: u32,
}

impl Durations {
    /// Of the slowest grade of any part.
    pub const LONGEST: Self = Self {
        shortest_us: 0,
        program_us: 10_000,
        transfer_us: 200,
    };
}

/// The commands of one chip. None of them checks its own result, or is repeated for a better one.
///
/// The methods that have a default are for what only the SPI parts have.
pub trait Link {
    /// The system that the chip is attached to.
    type Host: Host;

    /// What is known of an identified chip's configuration.
    type Config;

    /// Which parts can be there.
    const BUS: Bus;

    /// Whether a read goes on from the last byte of a sector to its first.
    const READS_WRAP: bool;

    /// Whether the chip has buffers that can be read back, and an SRAM to load during a cycle.
    const HAS_BUFFERS: bool;

    /// Whether its status shows a Write Enable.
    const HAS_WRITE_ENABLE: bool;

    /// That system.
    fn host(&mut self) -> &mut Self::Host;

    /// Takes the chip for this part.
    fn set_part(&mut self, part: &Part);

    /// Makes ready for a chip that has been identified.
    fn new_config(
        &self,
        part: &Part,
        identity: Identity,
        settings: &Settings,
    ) -> (Self::Config, Durations);

    /// Prepares for a chip of any kind, in any state.
    fn use_safe_timing(&mut self);

    /// Configures the chip, which is idle, and goes on as fast as that allows.
    fn configure(&mut self, config: &mut Self::Config) -> Result;

    /// Whether the chip may have been exchanged, and would show no sign of that.
    fn may_have_been_swapped(&mut self) -> bool;

    /// How many bytes one command can read.
    fn max_read_len(&self) -> usize;

    /// Reads from `byte` on. The chip must be ready.
    fn read(&mut self, source: Source, byte: usize, into: &mut [u8]) -> Result;

    /// Reads some spans, each within [`Link::max_read_len`]. The chip must be ready.
    fn read_spans(
        &mut self,
        spans: &mut dyn Iterator<Item = Span>,
        take: &mut dyn FnMut(&[u8]),
    ) -> Result;

    /// Asks what the chip is doing.
    fn status(&mut self) -> Result<Status>;

    /// Takes the bytes of a whole sector for [`Link::program`].
    fn load(&mut self, bytes: &[u8]) -> Result;

    /// Starts a program cycle.
    fn program(&mut self, sector: Sector) -> Result;

    /// Returns true if the controller ends long transfers early without reporting an error. The
    /// chip must be ready.
    fn truncates_transfers(&mut self, _part: &Part) -> Result<bool> {
        Ok(false)
    }

    /// Sets or clears Write Enable.
    fn write_enable(&mut self, _enabled: bool) -> Result {
        Ok(())
    }

    /// Drives /WP.
    fn write_protect(&mut self, _active: bool) -> Result {
        Ok(())
    }

    /// Whether [`Link::await_ready_edge`] sees the end of a cycle.
    fn has_ready_edge(&self, _setup: &Self::Config) -> bool {
        false
    }

    /// Sleeps until the last cycle has ended. Returns false if that takes longer than `timeout_us`.
    fn await_ready_edge(&mut self, _timeout_us: u32) -> bool {
        false
    }

    /// The protection as it was last read.
    fn protection(_setup: &Self::Config) -> Protection {
        Protection::NONE
    }

    /// Changes it.
    fn protect(&mut self, _setup: &mut Self::Config, _protection: Protection) -> Result {
        Err(Error::NoTable)
    }

    /// Tells whether the configuration is still as it was last read.
    fn is_config_unchanged(&mut self, _setup: &Self::Config) -> Result<bool> {
        Ok(true)
    }

    /// Notes that others may have configured the chip.
    fn invalidate_config(_setup: &mut Self::Config) {}

    /// How often the configuration register has been written.
    fn config_writes(_setup: &Self::Config) -> u64 {
        0
    }
}
