// SPDX-License-Identifier: GPL-2.0

//! Each way to fail, with its error code and its cure.

use kernel::{fmt, prelude::*};

/// Which devices of a pair are meant: the one of the even bytes, and the one of the odd.
pub(crate) type Lanes = [bool; 2];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CardError {
    LowVpp,
    VppSupply(Error),
    CommandSequence,
    BlockFailed(Lanes),
    /// The devices report success, and the data says otherwise.
    VerifyFailed,
    Timeout,
    WriteProtected,
    /// Commands have no effect, and the slot does not know why.
    CommandsIgnored,
    AttributesReadOnly,
    Removed,
    Suspended,
    ShutDown,
    NoMemory,
}

impl From<CardError> for Error {
    /// JFFS2 would try an erase again for ever on `EAGAIN`.
    fn from(error: CardError) -> Self {
        match error {
            CardError::LowVpp | CardError::VppSupply(_) => ENXIO,
            CardError::CommandSequence => ECOMM,
            CardError::BlockFailed(_) | CardError::VerifyFailed => EIO,
            CardError::Timeout => ETIMEDOUT,
            CardError::WriteProtected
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
