// SPDX-License-Identifier: GPL-2.0

//! The driver's errors, with the errno and the log message for each.

use kernel::{fmt, prelude::*};

/// The reason why an operation on the chip failed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ChipError {
    /// The block's volatile lock is set.
    Locked,
    /// The block's persistent protection bit (PPB) is set.
    PpbSet,
    /// The /WP pin is low, and the block is one that it protects.
    WpLow,
    /// The Vpp pin is low, which protects every block.
    VppLow,
    /// The block still reads as protected after an unlock, and no sense line explains that. The
    /// text names the pins that could be the cause.
    HeldByPin(&'static str),
    /// The PPB lock bit is set, so no persistent protection bit can change.
    PpbsFrozen,
    /// The protection bit or password that the text names did not take its new value.
    BitStuck(&'static str),
    /// Programming or erasing the persistent protection bits had no effect.
    PpbsUnchanged,
    /// A write or an erase failed in `cfi_cmdset_0002`, or its result read back wrong.
    VerifyFailed,
    /// The chip did not return to read mode after a command.
    NotInReadMode,
    /// The system is shutting down, and the chip must stay in read mode.
    ShutDown,
    /// The given password is not the one that the chip holds.
    WrongPassword,
    /// The new password needs a 1 where the stored password already has a 0.
    OtherPassword,
    /// The given password is all ones, the value of a chip that has none.
    BlankPassword,
    /// The chip is permanently in the named mode, which rules out the command.
    WrongMode(&'static str),
}

/// An error, with the place on the chip where it happened.
pub(crate) struct Failure {
    /// The byte offset of the block or die concerned.
    pub(crate) offset: u64,
    pub(crate) error: ChipError,
}

/// The result of an operation that may span several blocks or dies.
pub(crate) type ChipResult<T = ()> = Result<T, Failure>;

impl ChipError {
    /// Returns whether commands of the wrong protection scheme could have caused this error.
    pub(crate) fn may_be_wrong_scheme(self) -> bool {
        use ChipError::*;
        !matches!(self, Locked | WpLow | VppLow | ShutDown | BlankPassword)
    }

    /// Attaches the byte offset at which the error happened.
    pub(crate) fn at(self, offset: u64) -> Failure {
        Failure {
            offset,
            error: self,
        }
    }
}

impl From<ChipError> for Error {
    fn from(error: ChipError) -> Self {
        use ChipError::*;
        match error {
            Locked | PpbSet | WpLow | VppLow | HeldByPin(_) => EROFS,
            PpbsFrozen | WrongMode(_) | OtherPassword => EPERM,
            BitStuck(_) | PpbsUnchanged | VerifyFailed => EIO,
            NotInReadMode | ShutDown => ENODEV,
            WrongPassword => EACCES,
            BlankPassword => EINVAL,
        }
    }
}

impl fmt::Display for ChipError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Locked => "the block is locked: use flash_unlock",
            Self::PpbSet => "the block's PPB is set: see erase-ppbs",
            Self::WpLow => "/WP is low, which protects the outermost blocks",
            Self::VppLow => "Vpp is low, which protects all blocks",
            Self::HeldByPin(pins) => {
                return write!(f, "the chip keeps the block protected: {pins} may be low")
            }
            Self::PpbsFrozen => "the PPB lock bit is set: it takes a reset, or else the password",
            Self::BitStuck(bit) => return write!(f, "{bit} does not change"),
            Self::PpbsUnchanged => {
                "the PPBs do not change: the master locking bit may be set, or they are worn"
            }
            Self::VerifyFailed => {
                "the block does not change: /WP or Vpp is low, or it is worn or stays busy"
            }
            Self::NotInReadMode => {
                "the chip does not return to read mode: check its power, or reset it"
            }
            Self::ShutDown => "the chip has been shut down",
            Self::WrongPassword => "that is not the chip's password",
            Self::OtherPassword => "the chip has another password, whose zeros cannot be undone",
            Self::BlankPassword => "a password of all ones is none",
            Self::WrongMode(mode) => return write!(f, "the chip is in {mode} mode for good"),
        })
    }
}
