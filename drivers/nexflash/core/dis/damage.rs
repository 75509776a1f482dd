// SPDX-License-Identifier: GPL-2.0

//! What can be wrong with a DIS.

use core::fmt;

/// Why a DIS cannot be believed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Damage {
    /// A sync byte is missing.
    Sync,
    /// The list is out of order, or names a sector that the part lacks.
    List,
    /// One field has a right checksum, and the other a wrong one.
    Checksum,
    /// The same for the CRCs.
    Crc,
    /// It lists a sector that is tagged as usable.
    Tags,
    /// Its copies say otherwise, with as much right.
    Disagreement,
    /// It names an unexpected part, and neither a check nor a copy confirms that.
    Part,
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Sync => "a sync byte is missing",
            Self::List => "the restricted list is out of order or out of range",
            Self::Checksum => "a checksum is wrong",
            Self::Crc => "a CRC is wrong",
            Self::Tags => "it lists a sector that is tagged as usable",
            Self::Disagreement => "it disagrees with its copies",
            Self::Part => "nothing confirms its part, which is not the one that was named",
        })
    }
}
