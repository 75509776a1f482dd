// SPDX-License-Identifier: GPL-2.0

//! Each way to fail, with its error code and its cure.

use kernel::{fmt, prelude::*};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ChipError {
    Locked,
    PpbSet,
    WpLow,
    VppLow,
    /// The chip says that a block stays protected, and the board does not say why.
    HeldByPin(&'static str),
    PpbsFrozen,
    /// A bit does not change.
    BitStuck(&'static str),
    PpbsUnchanged,
    /// The kernel's driver has failed, or has succeeded to no effect.
    VerifyFailed,
    /// The chip does not return to reading.
    NotInReadMode,
    ShutDown,
    WrongPassword,
    OtherPassword,
    BlankPassword,
    /// It has chosen this mode for good.
    WrongMode(&'static str),
}

pub(crate) struct Failure {
    pub(crate) offset: u64,
    pub(crate) error: ChipError,
}

pub(crate) type ChipResult<T = ()> = Result<T, Failure>;

impl ChipError {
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
