// SPDX-License-Identifier: GPL-2.0

//! [`Link`], the interface between the bus-independent chip code and the SPI or two-wire protocol.

use core::ops::Range;

use super::{settings::Settings, status::Status};
use crate::{
    dis::Identity,
    error::{Error, Result},
    host::{Host, Memory},
    part::{Bus, Part},
    protection::Protection,
    sector::Sector,
};

/// The most commands that one call of [`Link::read_ranges`] may take.
pub(super) const MAX_COMMANDS: usize = 64;

/// A `T` on the heap of the host that link `L` runs on.
pub(crate) type Heap<L, T> = <<L as Link>::Host as Memory>::Box<T>;

/// A memory or register of the chip that can be read. A two-wire part has only `Sector` and `Dis`.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    /// A sector of the flash array.
    Sector(Sector),
    /// The device information sector. A read of it must start at byte 0.
    Dis,
    /// The SRAM buffer, which the host fills with the data for the next program cycle.
    Sram,
    /// The chip's internal copy of the SRAM, from which a running cycle programs the sector.
    ProgramBuffer,
    /// The configuration register: two bytes, high byte first.
    Configuration,
    /// The status register: one byte.
    Status,
}

/// The timing limits of a chip's program cycle, in microseconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Durations {
    /// The shortest documented program cycle, or 0 if none is documented. Polling starts no
    /// earlier.
    pub shortest_us: u32,
    /// The longest program cycle, which the data sheet calls tWP.
    pub program_us: u32,
    /// The longest time for which a starting cycle keeps the SRAM busy, which the data sheet calls
    /// tXP.
    pub transfer_us: u32,
}

impl Durations {
    /// The limits of the slowest grade of any part, for a chip that has not been identified.
    pub const LONGEST: Self = Self {
        shortest_us: 0,
        program_us: 10_000,
        transfer_us: 200,
    };
}

/// Sends single commands to one chip. The callers verify the results, and retry.
/// The methods with a default body cover features that only the SPI parts have.
pub trait Link {
    /// The provider of the clock, the log and the heap.
    type Host: Host;

    /// The cached state of an identified chip's configuration register.
    type Config;

    /// The bus that this link drives, which limits the parts that the probe accepts.
    const BUS: Bus;

    /// Whether a read continues from the last byte of a sector to its first byte.
    const READS_WRAP: bool;

    /// Whether the chip has an SRAM that can be loaded during a program cycle, and buffers that can
    /// be read back.
    const HAS_BUFFERS: bool;

    /// Whether the chip has a Write Enable command, whose effect shows in the status register.
    const HAS_WRITE_ENABLE: bool;

    /// Returns the host's clock and log.
    fn host(&mut self) -> &mut Self::Host;

    /// Tells the link which part to assume, for example for the sector size.
    fn set_part(&mut self, part: &Part);

    /// Returns the initial configuration state and the timing limits for an identified chip. Sends
    /// no command.
    fn new_config(
        &self,
        part: &Part,
        identity: Identity,
        settings: &Settings,
    ) -> (Self::Config, Durations);

    /// Switches to timing that works for every part and grade, however the chip is configured.
    fn use_safe_timing(&mut self);

    /// Configures an idle chip for the board, and switches to the fastest timing that this allows.
    fn configure(&mut self, config: &mut Self::Config) -> Result;

    /// Returns true if the chip may have been exchanged since the last command, and the next
    /// command would not reveal it.
    fn may_have_been_swapped(&mut self) -> bool;

    /// Returns the most data bytes that a single command can read.
    fn max_read_len(&self) -> usize;

    /// Fills `into` from `source`, starting at offset `byte`. Fails with [`Error::Busy`] during a
    /// program cycle.
    fn read(&mut self, source: Source, byte: usize, into: &mut [u8]) -> Result;

    /// Reads the byte `ranges` of each of `sectors`, with one command for each range, and passes
    /// the bytes to `take` until that returns false. No range may be longer than
    /// [`Link::max_read_len`]. Fails with [`Error::Busy`] during a program cycle.
    fn read_ranges(
        &mut self,
        sectors: &[Sector],
        ranges: &[Range<usize>],
        take: &mut dyn FnMut(&[u8]) -> bool,
    ) -> Result;

    /// Reads the chip's status. This also works during a program cycle.
    fn status(&mut self) -> Result<Status>;

    /// Loads the bytes of a whole sector, for the next call of [`Link::program`].
    fn load(&mut self, bytes: &[u8]) -> Result;

    /// Starts a cycle that programs `sector` with the loaded bytes, and does not wait for its end.
    fn program(&mut self, sector: Sector) -> Result;

    /// Returns true if the controller ends long transfers early without reporting an error. The
    /// chip must be ready.
    fn truncates_transfers(&mut self, _part: &Part) -> Result<bool> {
        Ok(false)
    }

    /// Sends the Write Enable or the Write Disable command.
    fn write_enable(&mut self, _enabled: bool) -> Result {
        Ok(())
    }

    /// Asserts or releases the write-protect pin, /WP, if the host controls it.
    fn write_protect(&mut self, _active: bool) -> Result {
        Ok(())
    }

    /// Returns true if the Ready/Busy pin is wired and configured, so that
    /// [`Link::await_ready_edge`] works.
    fn has_ready_edge(&self, _setup: &Self::Config) -> bool {
        false
    }

    /// Sleeps until the Ready/Busy pin signals the end of a program cycle. Returns false after
    /// `timeout_us` without that signal.
    fn await_ready_edge(&mut self, _timeout_us: u32) -> bool {
        false
    }

    /// Returns the write-protected range from the cached configuration.
    fn protection(_setup: &Self::Config) -> Protection {
        Protection::NONE
    }

    /// Writes a new protected range to the configuration register.
    fn protect(&mut self, _setup: &mut Self::Config, _protection: Protection) -> Result {
        Err(Error::NoTable)
    }

    /// Reads the configuration register, and returns true if it equals the cached value.
    fn is_config_unchanged(&mut self, _setup: &Self::Config) -> Result<bool> {
        Ok(true)
    }

    /// Records that other software may have changed the configuration register on purpose.
    fn invalidate_config(_setup: &mut Self::Config) {}

    /// Returns the number of writes to the configuration register since the probe.
    fn config_writes(_setup: &Self::Config) -> u64 {
        0
    }
}
