// SPDX-License-Identifier: GPL-2.0

//! The requests that the model test makes of its erase block.

use std::ops::Range;

use crate::{promise::BLANK, random::Random};

/// The number of pages in the block under test.
pub const PAGES: usize = 32;

pub enum Work {
    Write {
        first: usize,
        data: Vec<u8>,
    },
    /// A write without error correction. `oob` is empty, or has the OOB bytes of each page.
    RawWrite {
        first: usize,
        data: Vec<u8>,
        oob: Vec<u8>,
    },
    Erase,
    Mark,
    Scrub,
}

impl Work {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Write { .. } => "write",
            Self::RawWrite { .. } => "raw write",
            Self::Erase => "erase",
            Self::Mark => "mark",
            Self::Scrub => "scrub",
        }
    }

    /// The pages that this write, erase or mark is asked to change.
    pub fn pages(&self) -> Range<usize> {
        match self {
            Self::Write { first, data } | Self::RawWrite { first, data, .. } => {
                *first..first + data.len() / 512
            }
            _ => 0..PAGES,
        }
    }
}

/// A page of which all but a few dozen bits are 1.
pub fn sparse(random: &mut Random) -> Vec<u8> {
    let mut data = BLANK.to_vec();
    let count = 16 + random.below(40);
    for bit in random.distinct(count, 8 * 512) {
        data[bit / 8] ^= 1 << (bit % 8);
    }
    data
}
