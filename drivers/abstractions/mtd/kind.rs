// SPDX-License-Identifier: GPL-2.0

//! The description of a device that may be either NAND-like or NOR.

use core::ops::Range;

use kernel::prelude::*;

use super::{description::Description, nor::NorDescription, regions::Regions};
use crate::bindings;

/// The type of a flash device, with its description. A [`Description`] and a [`NorDescription`]
/// each convert into this.
#[derive(Clone)]
pub enum Kind {
    /// A device that has pages with out-of-band bytes, and may have bad blocks.
    Nand(Description),
    /// A device that has neither out-of-band bytes nor bad blocks.
    Nor(NorDescription),
}

impl From<Description> for Kind {
    fn from(description: Description) -> Self {
        Self::Nand(description)
    }
}

impl From<NorDescription> for Kind {
    fn from(description: NorDescription) -> Self {
        Self::Nor(description)
    }
}

impl Kind {
    /// Names the rule that the geometry breaks, if any.
    pub(super) fn broken_rule(&self) -> Option<&'static str> {
        let rule = match self {
            Self::Nand(nand) => nand.broken_rule(),
            Self::Nor(nor) => nor.broken_rule(),
        };
        // `or_else` runs only if the block size is a power of two.
        rule.or_else(|| {
            let is_whole_blocks = self.size() & u64::from(self.block_size() - 1) == 0;
            let is_valid = is_whole_blocks && (1..=i64::MAX as u64).contains(&self.size());
            (!is_valid).then_some("size must be a positive multiple of block_size, below 2^63")
        })
    }

    pub(super) fn fill(&self, info: &mut bindings::mtd_info) {
        match self {
            Self::Nand(nand) => nand.fill(info),
            Self::Nor(nor) => nor.fill(info),
        }
    }

    pub(super) fn size(&self) -> u64 {
        match self {
            Self::Nand(nand) => nand.size,
            Self::Nor(nor) => nor.size,
        }
    }

    pub(super) fn block_size(&self) -> u32 {
        match self {
            Self::Nand(nand) => nand.block_size,
            Self::Nor(nor) => nor.block_size,
        }
    }

    pub(super) fn factory_otp_size(&self) -> u32 {
        match self {
            Self::Nand(nand) => nand.factory_otp_size,
            Self::Nor(nor) => nor.factory_otp_size,
        }
    }

    pub(super) fn nand(&self) -> Option<&Description> {
        match self {
            Self::Nand(nand) => Some(nand),
            Self::Nor(_) => None,
        }
    }

    pub(super) fn is_whole_blocks(&self, range: &Range<u64>) -> bool {
        let regions = self.regions();
        [range.start, range.end]
            .into_iter()
            .all(|offset| match regions.size() {
                0 => offset & u64::from(self.block_size() - 1) == 0,
                _ => regions.is_boundary(offset),
            })
    }

    pub(super) fn regions(&self) -> Regions {
        match self {
            Self::Nand(_) => Regions::default(),
            Self::Nor(nor) => nor.regions,
        }
    }

    /// Converts an offset and a length from the MTD core into a byte range. Fails with `EINVAL`
    /// unless the range lies within the device.
    pub(super) fn range(&self, offset: i64, len: u64) -> Result<Range<u64>> {
        let start = u64::try_from(offset)?;
        let end = start.checked_add(len).filter(|&end| end <= self.size());
        Ok(start..end.ok_or(EINVAL)?)
    }
}
