// SPDX-License-Identifier: GPL-2.0

//! What can go wrong, with its error code and its explanation.

use kernel::{fmt, prelude::*};

use crate::{geometry::Sector, map::Block};

pub(crate) type Outcome<T = ()> = Result<T, Fault>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    /// The SPI controller, or the GPIO controller behind /WP, failed.
    Controller(Error),
    /// The data line stayed at one level.
    Silent,
    /// The answers make no sense, or contradict each other.
    Garbled,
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
    /// The board forbids changes.
    ReadOnly,
    /// The sector lies in the protected range.
    Locked(Sector),
    /// The sector belongs to a bad block.
    BadBlock(Sector),
    /// Two program cycles that had everything they need left the sector wrong.
    Worn(Sector),
    /// A write would have to keep bytes of the sector that cannot be corrected.
    Unreadable(Sector),
    /// The block to be marked lies partly in a partition.
    SharedBlock(Block),
    /// The range does not consist of whole erase blocks.
    Misaligned,
    /// The request reaches past the device, or past the OOB bytes of a page.
    OutOfRange,
}

impl Fault {
    /// Whether the fault lies between us and the chip, and so says nothing about any sector.
    pub(crate) fn is_in_transit(self) -> bool {
        use Fault::*;
        matches!(
            self,
            Controller(_) | Silent | Garbled | Busy | Timeout | Swapped | WriteDisabled
        )
    }
}

impl From<Fault> for Error {
    /// UBI retires a block for good on `EIO`, so only a bad sector may cause that.
    fn from(fault: Fault) -> Self {
        use Fault::*;
        match fault {
            Worn(_) | BadBlock(_) => EIO,
            Silent | Swapped | ShutDown => ENODEV,
            Controller(_) | Garbled | ConfigurationStuck => ECOMM,
            Busy | Timeout => ETIMEDOUT,
            WriteDisabled | ReadOnly | Locked(_) => EROFS,
            Unreadable(_) => EBADMSG,
            Misaligned | OutOfRange | SharedBlock(_) => EINVAL,
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Fault::*;
        if let Locked(sector) | BadBlock(sector) | Worn(sector) | Unreadable(sector) = self {
            write!(f, "sector {} ", sector.number())?;
        }
        f.write_str(match self {
            Controller(error) => return write!(f, "the SPI or GPIO controller failed: {error:?}"),
            Silent => {
                "the chip does not answer: check its power, its wiring and the pull-up on pin 1"
            }
            ShutDown => "the system is shutting down",
            SharedBlock(block) => {
                return write!(f, "block {} reaches out of a partition", block.number())
            }
            Garbled => "the bus garbles data: check the wiring, or lower spi-max-frequency",
            Busy | Timeout => "the chip stays busy: cycle its power",
            Swapped => "this is another chip: put the first one back, or bind the driver anew",
            WriteDisabled => "the chip refuses Write Enable: /WP is held low",
            ConfigurationStuck => "the configuration register does not change: it may be worn out",
            ReadOnly => "the device tree says read-only",
            Locked(_) => "is write-protected: see flash_unlock",
            BadBlock(_) => "is in a bad block",
            Worn(_) => "is worn out: mark its block bad",
            Unreadable(_) => "has too many errors to keep a part of it: write or erase all of it",
            Misaligned => "the range is not made of whole erase blocks",
            OutOfRange => "the request is out of range",
        })
    }
}
