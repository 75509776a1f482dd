// SPDX-License-Identifier: GPL-2.0

//! Each way to fail, with its error code and its cure.

use kernel::{fmt, prelude::*};

/// Which devices of a pair are meant: the one of the even bytes, and the one of the odd.
pub(crate) type Lanes = [bool; 2];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fault {
    LowVpp,
    Supply(Error),
    Sequence,
    Worn(Lanes),
    /// The devices report success, and the data says otherwise.
    Unchanged,
    Timeout,
    Protected,
    /// Commands have no effect, and the slot does not know why.
    Deaf,
    FixedAttributes,
    Gone,
    Asleep,
    ShutDown,
    NoMemory,
}

impl From<Fault> for Error {
    /// JFFS2 would try an erase again for ever on `EAGAIN`.
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::LowVpp | Fault::Supply(_) => ENXIO,
            Fault::Sequence => ECOMM,
            Fault::Worn(_) | Fault::Unchanged => EIO,
            Fault::Timeout => ETIMEDOUT,
            Fault::Protected | Fault::Deaf | Fault::FixedAttributes => EROFS,
            Fault::Gone | Fault::ShutDown => ENODEV,
            Fault::Asleep => EBUSY,
            Fault::NoMemory => ENOMEM,
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::LowVpp => "Vpp is too low: the card needs 12 V, and 60 mA for each active pair",
            Self::Supply(error) => return write!(f, "Vpp cannot be turned on: {error:?}"),
            Self::Sequence => "a command arrived damaged: check the contacts and the bus's timing",
            Self::Worn([true, false]) => "the block is worn out in the device of the even bytes",
            Self::Worn([false, true]) => "the block is worn out in the device of the odd bytes",
            Self::Worn(_) => "the block is worn out",
            Self::Unchanged => "the card reports success but holds other data: check the contacts",
            Self::Timeout => "the card stays busy: take it out and put it back",
            Self::Protected => "the write-protect switch is set",
            Self::Deaf => {
                "the card ignores commands: its write-protect switch is set, or it is out"
            }
            Self::FixedAttributes => "it is read-only, or the card has none",
            Self::Gone => "the card has been taken out",
            Self::Asleep => "the card is suspended",
            Self::ShutDown => "the card has been shut down",
            Self::NoMemory => "out of memory",
        })
    }
}
