// SPDX-License-Identifier: GPL-2.0

//! The bad-block table: the blocks that the DIS condemns, and those marked in use.

use kernel::{prelude::*, task::Pid};

use super::{rewrite::TOLERANCE, Flash, State};
use crate::{
    chip::Chip,
    fault::{Fault, Outcome},
    format,
    geometry::{Sector, SECTOR_SIZE},
    map::{Block, Map},
    set::Set,
};

/// A mark is in one of this many pages at the start of its block. Each adds to the probe's time.
const MARK_PAGES: usize = 4;

pub(super) struct Table {
    blocks: Set,
    /// The last failure that was not its block's fault, until the same thread does something else.
    alibi: Option<(Pid, Block, Fault)>,
}

impl Table {
    pub(super) fn scan(chip: &mut Chip, map: &Map) -> Outcome<Self> {
        let mut table = Self {
            blocks: Set::default(),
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
        self.blocks.contains(block.number())
    }

    fn insert(&mut self, block: Block) {
        self.blocks.set(block.number(), true);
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

        if state.locks.is_shared(block) {
            return Err(Fault::SharedBlock(block));
        }
        self.store_mark(&mut state, block)?;
        state.bad.insert(block);
        dev_info!(self.device, "block {} is marked bad\n", block.number());
        Ok(true)
    }

    /// Erases a marked block, which is good again if that succeeds.
    pub(super) fn unmark(&self, block: Block) -> Outcome {
        let mut state = self.state.take();
        for page in self.map.pages(block) {
            let sector = self.map.sector(page);
            if !self.map.is_usable(sector) {
                return Err(Fault::BadBlock(sector));
            }
            if state
                .locks
                .is_locked(&self.map, state.chip.protection(), page)
            {
                return Err(Fault::Locked(sector));
            }
        }
        // The marks go last, so that they are still there if anything fails.
        let chip = &mut state.chip;
        let result = self.map.pages(block).rev().try_for_each(|page| {
            chip.stage(&format::BLANK)?;
            chip.launch(self.map.sector(page), TOLERANCE)
        });
        if let Err(fault) = chip.finish().and(result) {
            if is_marked(chip, &self.map, block) == Ok(false) {
                self.store_mark(&mut state, block)?;
            }
            return Err(fault);
        }
        state.bad.blocks.set(block.number(), false);
        dev_info!(self.device, "block {} is good again\n", block.number());
        Ok(())
    }

    fn store_mark(&self, state: &mut State, block: Block) -> Outcome {
        let mut result = Ok(());
        for sector in mark_sectors(&self.map, block) {
            if state
                .locks
                .is_locked(&self.map, state.chip.protection(), self.map.page(sector))
            {
                result = Err(Fault::Locked(sector));
                break;
            }
            result = state.write_mark(sector);
            if !matches!(result, Err(Fault::Worn(_))) {
                break;
            }
        }
        // A mark may be legible although its sector is worn, or its write was disturbed.
        if result.is_err() && is_marked(&mut state.chip, &self.map, block) != Ok(true) {
            result?;
        }
        Ok(())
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
