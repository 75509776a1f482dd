// SPDX-License-Identifier: GPL-2.0

//! The errors of the NexFlash core.

use core::fmt;

use crate::{page::Block, sector::Sector};

/// The result of an operation of the NexFlash core.
pub type Result<T = (), E = Error> = core::result::Result<T, E>;

/// The cause of a failure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Error {
    /// The SPI or GPIO controller failed with this negative errno. Outside the kernel, a host may
    /// also use positive codes of its own.
    Controller(i32),
    /// The chip does not answer: its data line stayed at one level.
    Silent,
    /// The chip's answers are malformed, or contradict each other.
    Garbled,
    /// SCK stayed low for so long that a two-wire chip may have been reset.
    Stalled,
    /// The chip was busy although the driver had started no program cycle.
    Busy,
    /// The chip stayed busy for much longer than a program cycle may take.
    Timeout,
    /// The chip is not the one that was probed.
    Swapped,
    /// Write Enable does not take effect.
    WriteDisabled,
    /// The configuration register keeps its old value.
    ConfigurationStuck,
    /// The driver has been shut down for a power-off, a reboot or a kexec.
    ShutDown,
    /// The chip was opened read-only.
    ReadOnly,
    /// The sector is known to be protected.
    Locked(Sector),
    /// The chip ignores writes to the sector. It is probably protected, but the meaning of this
    /// part's protection bits is not known.
    Ignored(Sector),
    /// Locking is not supported, because the meaning of this part's protection bits is not known.
    NoTable,
    /// The sector belongs to a bad block.
    BadBlock(Sector),
    /// The sector is worn out: several undisturbed program cycles left it with wrong bits.
    Worn(Sector),
    /// A write would have to keep bytes of the sector that cannot be corrected.
    Unreadable(Sector),
    /// Overwriting the sector would leave its block of sector format 2 with too few sectors that
    /// have a valid error-correcting code. Only those record the block's generation (its erase
    /// counter).
    TooFewValidSectors(Sector),
    /// Format 2 must rewrite the sector before another page of its block is written, but the sector
    /// is locked or in a read-only partition.
    ProtectedNeighbour(Sector),
    /// The sector belongs to a block of sector format 2, which can be written only through the
    /// packed map (the sector map that moves unusable sectors to the end).
    NeedsPackedMap(Sector),
    /// A raw write would store a valid sector of sector format 2 in a block of format 1, and so
    /// hide the block's other pages. Only the direct map (sectors in address order, one page per
    /// block) can write such bytes back.
    NeedsDirectMap(Sector),
    /// The block to be marked bad lies only partly in a partition.
    SharedBlock(Block),
    /// The range does not consist of whole erase blocks.
    Misaligned,
    /// The request reaches past the device, or past the OOB bytes of a page.
    OutOfRange,
    /// The host has no memory.
    NoMemory,
}

impl Error {
    /// Whether the error comes from the bus, the power or the chip as a whole, and so says nothing
    /// about the state of any sector.
    pub fn is_in_transit(self) -> bool {
        use Error::*;
        matches!(
            self,
            Controller(_) | Silent | Garbled | Stalled | Busy | Timeout | Swapped | WriteDisabled
        )
    }
}

/// Prints the cause of the error. The driver and the tool each add their own advice.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Error::*;
        match self {
            Locked(sector)
            | Ignored(sector)
            | BadBlock(sector)
            | Worn(sector)
            | Unreadable(sector)
            | TooFewValidSectors(sector)
            | ProtectedNeighbour(sector)
            | NeedsPackedMap(sector)
            | NeedsDirectMap(sector) => write!(f, "sector {sector} ")?,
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
            TooFewValidSectors(_) => "is among the last with a valid ECC in a block of format 2",
            ProtectedNeighbour(_) => "is locked or read-only, but format 2 must rewrite it first",
            NeedsDirectMap(_) => {
                "would get raw bytes of format 2, which would hide the rest of its block"
            }
            NeedsPackedMap(_) => "is in a block of format 2, which the direct map cannot write",
            SharedBlock(_) => "reaches out of a partition",
            Misaligned => "the range is not made of whole erase blocks",
            OutOfRange => "the request is out of range",
            NoMemory => "there is not enough memory",
        })
    }
}

impl core::error::Error for Error {}
