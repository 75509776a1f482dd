// SPDX-License-Identifier: GPL-2.0

//! What can go wrong.

use core::fmt;

use crate::{page::Block, sector::Sector};

/// The result of anything that can go wrong.
pub type Result<T = (), E = Error> = core::result::Result<T, E>;

/// The cause of a failure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Error {
    /// The SPI or GPIO controller failed with this negative errno.
    Controller(i32),
    /// The data line stayed at one level.
    Silent,
    /// The answers make no sense, or contradict each other.
    Garbled,
    /// SCK stayed low for so long that a two-wire chip may have been reset.
    Stalled,
    /// The chip was busy although we had given it nothing to do.
    Busy,
    /// The chip stayed busy.
    Timeout,
    /// The chip is not the one that was probed.
    Swapped,
    /// Write Enable does not take effect.
    WriteDisabled,
    /// The configuration register keeps its old value.
    ConfigurationStuck,
    /// The system is about to lose its power, or its kernel.
    ShutDown,
    /// The settings forbid changes.
    ReadOnly,
    /// The sector is known to be protected.
    Locked(Sector),
    /// A part whose protection we cannot decode takes no write to the sector.
    Ignored(Sector),
    /// What the part can protect is not known.
    NoTable,
    /// The sector belongs to a bad block.
    BadBlock(Sector),
    /// Several program cycles that had everything they need left the sector wrong.
    Worn(Sector),
    /// A write would have to keep bytes of the sector that cannot be corrected.
    Unreadable(Sector),
    /// A raw write would leave no sector that tells the generation of its block.
    LastHolder(Sector),
    /// The block to be marked lies partly in a partition.
    SharedBlock(Block),
    /// The range does not consist of whole erase blocks.
    Misaligned,
    /// The request reaches past the device, or past the OOB bytes of a page.
    OutOfRange,
    /// The host has no memory.
    NoMemory,
}

impl Error {
    /// Whether the fault lies between us and the chip, and so says nothing about any sector.
    pub fn is_in_transit(self) -> bool {
        use Error::*;
        matches!(
            self,
            Controller(_) | Silent | Garbled | Stalled | Busy | Timeout | Swapped | WriteDisabled
        )
    }
}

/// The cause alone. The cure depends on the host.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Error::*;
        match self {
            Locked(sector) | Ignored(sector) | BadBlock(sector) | Worn(sector)
            | Unreadable(sector) | LastHolder(sector) => write!(f, "sector {sector} ")?,
            SharedBlock(block) => write!(f, "block {} ", block.number())?,
            _ => (),
        }
        f.write_str(match self {
            Controller(_) => "the SPI or GPIO controller failed",
            Silent => "the chip does not answer",
            Garbled => "the bus garbles data",
            Stalled => "SCK stays low for so long that the chip resets",
            Busy | Timeout => "the chip stays busy",
            Swapped => "this is another chip",
            WriteDisabled => "the chip refuses Write Enable: /WP is held low",
            ConfigurationStuck => "the configuration register does not change: it may be worn out",
            ShutDown => "the system is shutting down",
            ReadOnly => "the chip is read-only",
            Locked(_) => "is write-protected",
            Ignored(_) => "ignores writes: it seems to be protected",
            NoTable => "what this part can protect is not known",
            BadBlock(_) => "is in a bad block",
            Worn(_) => "is worn out",
            Unreadable(_) => "has too many errors to keep a part of it",
            LastHolder(_) => "is the last with a valid ECC in a block of format 2",
            SharedBlock(_) => "reaches out of a partition",
            Misaligned => "the range is not made of whole erase blocks",
            OutOfRange => "the request is out of range",
            NoMemory => "there is not enough memory",
        })
    }
}

impl core::error::Error for Error {}
