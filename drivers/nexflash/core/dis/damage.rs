// SPDX-License-Identifier: GPL-2.0

//! The ways in which a device information sector can be damaged.

use core::fmt;

/// Why a device information sector (DIS) was rejected.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Damage {
    /// One of the DIS's fixed C9h sync bytes has another value.
    Sync,
    /// The list of restricted sectors is not in ascending order, or names a sector that the part
    /// lacks.
    List,
    /// The checksum is right in one of the DIS's two fields, and wrong in the other.
    Checksum,
    /// The CRC is right in one of the DIS's two fields, and wrong in the other.
    Crc,
    /// The DIS lists a sector as restricted whose tag byte marks it as usable.
    Tags,
    /// The DIS and its copies differ, and none is more credible than the others.
    Disagreement,
    /// The DIS names another part than the expected one, and neither a check nor a copy confirms
    /// it.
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
