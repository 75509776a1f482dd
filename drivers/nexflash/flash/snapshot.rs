// SPDX-License-Identifier: GPL-2.0

//! Pages and bad blocks, of sectors that are only read.

use super::{badblocks::BadBlocks, pager::Pager, read::Read, sectors::Sectors};
use crate::{ecc::Bch, fault::Outcome, map::Map, page::Block};

/// What a [`Flash`](super::Flash) would make of these sectors.
pub struct Snapshot<S, B> {
    sectors: S,
    pager: Pager<B>,
    bad: BadBlocks,
}

impl<S: Sectors, B: Bch> Snapshot<S, B> {
    /// Builds the bad-block table.
    pub fn new(mut sectors: S, bch: B, map: Map) -> Outcome<Self> {
        let (mut pager, mut bad) = (Pager::new(map, bch), BadBlocks::default());
        bad.scan(&mut pager, &mut sectors)?;
        Ok(Self {
            sectors,
            pager,
            bad,
        })
    }

    /// Whether a block is marked, or holds an unusable sector.
    pub fn is_bad(&self, block: Block) -> bool {
        self.bad.contains(block)
    }

    /// Reads the next page of a job.
    pub fn read(&mut self, job: &mut Read<'_>) -> Outcome {
        job.advance(&mut self.pager, &mut self.sectors)
    }
}
