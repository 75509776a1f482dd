// SPDX-License-Identifier: GPL-2.0

//! The bad-block table: the blocks that the DIS condemns, and those marked in use.

use kernel::{prelude::*, task::Pid};

use super::{Flash, State};
use crate::{
    chip::Chip,
    fault::{Fault, Outcome},
    format,
    geometry::{Sector, SECTORS, SECTOR_SIZE},
    map::{Block, Map},
};

/// A mark is in one of this many pages at the start of its block. Each adds to the probe's time.
const MARK_PAGES: usize = 4;

pub(super) struct Table {
    bits: [u8; SECTORS as usize / 8],
    /// The last failure that was not its block's fault, until the same thread does something else.
    alibi: Option<(Pid, Block, Fault)>,
}

impl Table {
    pub(super) fn scan(chip: &mut Chip, map: &Map) -> Outcome<Self> {
        let mut table = Self {
            bits: [0; SECTORS as usize / 8],
            alibi: None,
        };
        map.unusable_blocks().for_each(|block| table.insert(block));
        for block in map.blocks() {
            if !table.contains(block) && is_marked(chip, map, block)? {
                table.insert(block);
            }
        }
        Ok(table)
    }

    pub(super) fn contains(&self, block: Block) -> bool {
        let byte = self.bits.get(usize::from(block.number() / 8));
        byte.is_none_or(|byte| byte & (1 << (block.number() % 8)) != 0)
    }

    fn insert(&mut self, block: Block) {
        if let Some(byte) = self.bits.get_mut(usize::from(block.number() / 8)) {
            *byte |= 1 << (block.number() % 8);
        }
    }

    /// Notes how the calling thread's work on `block` has ended.
    pub(super) fn witness(&mut self, block: Option<Block>, fault: Option<Fault>) {
        let pid = current!().pid();
        match block.zip(fault.filter(|fault| fault.is_in_transit())) {
            Some((block, fault)) => self.alibi = Some((pid, block, fault)),
            None => self.alibi = self.alibi.filter(|&(witness, ..)| witness != pid),
        }
    }
}

fn mark_sectors(map: &Map, block: Block) -> impl Iterator<Item = Sector> + '_ {
    map.pages(block)
        .take(MARK_PAGES)
        .map(|page| map.sector(page))
}

fn is_marked(chip: &mut Chip, map: &Map, block: Block) -> Outcome<bool> {
    for sector in mark_sectors(map, block) {
        if format::is_marked(&chip.read_head(sector)?) {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Flash {
    /// Marks a block bad, and tells whether it was good.
    pub(super) fn retire(&self, block: Block) -> Outcome<bool> {
        let mut state = self.state.take();
        if state.bad.contains(block) {
            return Ok(false);
        }
        // JFFS2 condemns a block after any error in preparing it, a loose wire included.
        if let Some((pid, suspect, fault)) = state.bad.alibi {
            if pid == current!().pid() && suspect == block {
                return Err(fault);
            }
        }

        let mut result = Ok(());
        for sector in mark_sectors(&self.map, block) {
            result = state.write_mark(sector);
            if !matches!(result, Err(Fault::Worn(_))) {
                break;
            }
        }
        // A mark may be legible although its sector is worn, or its write was disturbed.
        if result.is_err() && is_marked(&mut state.chip, &self.map, block) != Ok(true) {
            result?;
        }
        state.bad.insert(block);
        dev_info!(self.device, "block {} is marked bad\n", block.number());
        Ok(true)
    }
}

impl State {
    /// Adds the mark to a sector, whose data stays for rescue.
    fn write_mark(&mut self, sector: Sector) -> Outcome {
        let mut image = [0; SECTOR_SIZE];
        let correct = self.read_corrected(sector, &mut image)?.is_correct();
        format::mark(&mut image);
        if correct {
            self.codec.seal(&mut image);
        }
        let chip = &mut self.chip;
        let result = chip.stage(&image).and_then(|()| chip.launch(sector, 0));
        chip.finish().and(result)
    }
}
