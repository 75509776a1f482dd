// SPDX-License-Identifier: GPL-2.0

//! The errors of a card, each with its error code and its message for the log.

use kernel::{fmt, prelude::*};

/// A flag for each device of a pair: first the device of the even bytes, then that of the odd
/// bytes.
pub(crate) type Lanes = [bool; 2];

/// Why an operation on the card failed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CardError {
    /// A device reports that Vpp was too low.
    LowVpp,
    /// A device that needs no 12 V reports that Vpp was too low.
    LowVpp5V,
    /// The card slot could not turn Vpp on.
    VppSupply(Error),
    /// A device reports an Erase Setup that was not followed by Erase Confirm.
    CommandSequence,
    /// The flagged devices of a pair (that of the even bytes, of the odd bytes, or both) could not
    /// program or erase their cells.
    BlockFailed(Lanes),
    /// A device refuses to change a block whose lock bit is set.
    BlockLocked,
    /// The devices report success, but the data reads back wrong.
    VerifyFailed,
    Timeout,
    WriteProtected,
    /// Commands have no effect, although the card slot reports neither write protection nor
    /// removal.
    CommandsIgnored,
    /// A byte written to the attribute EEPROM was not stored.
    AttributesReadOnly,
    Removed,
    Suspended,
    ShutDown,
    NoMemory,
}

impl From<CardError> for Error {
    /// Converts a card error to an errno. No error maps to `EAGAIN`, on which JFFS2 would retry an
    /// erase for ever.
    fn from(error: CardError) -> Self {
        match error {
            CardError::LowVpp | CardError::LowVpp5V | CardError::VppSupply(_) => ENXIO,
            CardError::CommandSequence => ECOMM,
            CardError::BlockFailed(_) | CardError::VerifyFailed => EIO,
            CardError::Timeout => ETIMEDOUT,
            CardError::BlockLocked
            | CardError::WriteProtected
            | CardError::CommandsIgnored
            | CardError::AttributesReadOnly => EROFS,
            CardError::Removed | CardError::ShutDown => ENODEV,
            CardError::Suspended => EBUSY,
            CardError::NoMemory => ENOMEM,
        }
    }
}

impl fmt::Display for CardError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::LowVpp => "Vpp is too low: the card needs 12 V, and 60 mA for each active pair",
            Self::LowVpp5V => "Vpp is too low: the card needs 5 V on its Vpp pins",
            Self::VppSupply(error) => return write!(f, "Vpp cannot be turned on: {error:?}"),
            Self::CommandSequence => {
                "a command arrived damaged: check the contacts and the bus's timing"
            }
            Self::BlockFailed([true, false]) => {
                "the block is worn out in the device of the even bytes"
            }
            Self::BlockFailed([false, true]) => {
                "the block is worn out in the device of the odd bytes"
            }
            Self::BlockFailed(_) => "the block is worn out",
            Self::BlockLocked => "the block's lock bit is set, which this driver cannot clear",
            Self::VerifyFailed => {
                "the card reports success but holds other data: check the contacts"
            }
            Self::Timeout => "the card stays busy: take it out and put it back",
            Self::WriteProtected => "the write-protect switch is set",
            Self::CommandsIgnored => {
                "the card ignores commands: its write-protect switch is set, or it is out"
            }
            Self::AttributesReadOnly => "it is read-only, or the card has none",
            Self::Removed => "the card has been taken out",
            Self::Suspended => "the card is suspended",
            Self::ShutDown => "the card has been shut down",
            Self::NoMemory => "out of memory",
        })
    }
}
