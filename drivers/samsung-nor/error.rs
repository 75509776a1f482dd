// SPDX-License-Identifier: GPL-2.0

//! Each way to fail, with its error code and its cure.

use kernel::{fmt, prelude::*};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fault {
    Locked,
    Ppb,
    Wp,
    Vpp,
    /// The chip says that a block stays protected, and the board does not say why.
    Held(&'static str),
    Frozen,
    /// A bit does not change.
    Stuck(&'static str),
    PpbsStay,
    /// The kernel's driver has failed, or has succeeded to no effect.
    Unchanged,
    /// The chip does not return to reading.
    Deaf,
    Closed,
    WrongPassword,
    OtherPassword,
    BlankPassword,
    /// It has chosen this mode for good.
    Mode(&'static str),
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        use Fault::*;
        match fault {
            Locked | Ppb | Wp | Vpp | Held(_) => EROFS,
            Frozen | Mode(_) | OtherPassword => EPERM,
            Stuck(_) | PpbsStay | Unchanged => EIO,
            Deaf | Closed => ENODEV,
            WrongPassword => EACCES,
            BlankPassword => EINVAL,
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Locked => "the block is locked: use flash_unlock",
            Self::Ppb => "the block's PPB is set: see erase-ppbs",
            Self::Wp => "/WP is low, which protects the outermost blocks",
            Self::Vpp => "Vpp is low, which protects all blocks",
            Self::Held(pins) => {
                return write!(f, "the chip keeps the block protected: {pins} may be low")
            }
            Self::Frozen => "the PPB lock bit is set: it takes a reset, or else the password",
            Self::Stuck(bit) => return write!(f, "{bit} does not change"),
            Self::PpbsStay => {
                "the PPBs do not change: the master locking bit may be set, or they are worn"
            }
            Self::Unchanged => {
                "the block does not change: /WP or Vpp is low, or it is worn or stays busy"
            }
            Self::Deaf => "the chip does not return to read mode: check its power, or reset it",
            Self::Closed => "the chip has been shut down",
            Self::WrongPassword => "that is not the chip's password",
            Self::OtherPassword => "the chip has another password, whose zeros cannot be undone",
            Self::BlankPassword => "a password of all ones is none",
            Self::Mode(mode) => return write!(f, "the chip is in {mode} mode for good"),
        })
    }
}
