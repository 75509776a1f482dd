// SPDX-License-Identifier: GPL-2.0

//! Why each block is locked, and the ways to change that, across all dies.

use core::ops::Range;

use flash_abstractions::map::cfi::Map;
use kernel::prelude::*;

use crate::{
    blocks::{Block, Blocks},
    board::{Pins, Scheme},
    die::{Die, MAX_PULSES},
    error::{ChipError, ChipResult},
};

/// What the chip last said of a block.
#[derive(Clone, Copy, Default)]
pub(crate) struct Locks {
    /// Its DYB, or the bit that the sequence sets.
    pub(crate) volatile: bool,
    pub(crate) ppb: bool,
    /// What `volatile` has been set to. A pin or a reset can make the chip say otherwise.
    pub(crate) requested: bool,
}

impl Locks {
    /// The reason that is hardest to overcome comes first.
    pub(crate) fn check(self, block: &Block, pins: Pins) -> Result<(), ChipError> {
        match () {
            () if pins.vpp_low => Err(ChipError::VppLow),
            () if pins.wp_low && block.outermost => Err(ChipError::WpLow),
            () if self.ppb => Err(ChipError::PpbSet),
            () if self.volatile => Err(ChipError::Locked),
            () => Ok(()),
        }
    }

    /// The same, by what the user has asked for.
    pub(crate) fn check_requested(self, block: &Block, pins: Pins) -> Result<(), ChipError> {
        Self {
            volatile: self.requested,
            ..self
        }
        .check(block, pins)
    }
}

pub(crate) struct ProtectionCache {
    /// For each block.
    pub(crate) locks: KVVec<Locks>,
    /// The PPB lock bit is to be set again after a sleep.
    pub(crate) ppbs_frozen: bool,
    /// A die may be showing a status in place of its array.
    pub(crate) mode_unknown: bool,
}

/// The chip, while nothing else uses it.
pub(crate) struct Protection<'a> {
    pub(crate) map: &'a Map,
    pub(crate) blocks: &'a Blocks,
    pub(crate) scheme: Scheme,
    pub(crate) pins: Pins,
    pub(crate) cache: &'a mut ProtectionCache,
}

pub(crate) const WHOLE_CHIP: Range<u64> = 0..u64::MAX;

pub(crate) type StatusQuery = fn(Die<'_>) -> Result<bool, ChipError>;

fn at<T>(block: &Block, result: Result<T, ChipError>) -> ChipResult<T> {
    result.map_err(|error| error.at(block.bytes.start.into()))
}

impl<'a> Protection<'a> {
    fn die_of(&self, block: &Block) -> (Die<'a>, usize) {
        let (map, base) = (self.map, self.blocks.die_of(block.bytes.start) as usize);
        (Die { map, base }, block.bytes.start as usize)
    }

    /// Runs `f` for each die, up to the first failure.
    pub(crate) fn for_each_die(
        &self,
        mut f: impl FnMut(Die<'a>) -> Result<(), ChipError>,
    ) -> ChipResult {
        self.blocks.dies().try_for_each(|bytes| {
            let (map, base) = (self.map, bytes.start as usize);
            f(Die { map, base }).map_err(|error| error.at(bytes.start))
        })
    }

    /// What the dies say, or `None` if they differ, as after a power cut between two of them.
    pub(crate) fn query_dies(&self, query: StatusQuery) -> ChipResult<Option<bool>> {
        let mut seen = [false; 2];
        self.for_each_die(|die| query(die).map(|answer| seen[usize::from(answer)] = true))?;
        Ok((seen != [true; 2]).then_some(seen[1]))
    }

    /// Asks the chip about a block.
    fn read_locks(&mut self, block: &Block) -> Result<Locks, ChipError> {
        let (die, address) = self.die_of(block);
        let protected = die.is_protected(address)?;
        let locks = &mut self.cache.locks[block.number];
        (locks.volatile, locks.ppb) = match self.scheme {
            Scheme::Sequence => (protected, false),
            Scheme::Enhanced => (die.dyb(address)?, protected),
        };
        Ok(*locks)
    }

    pub(crate) fn refresh(&mut self, bytes: &Range<u64>) -> ChipResult {
        let mut blocks = self.blocks.within(bytes);
        blocks.try_for_each(|block| at(block, self.read_locks(block).map(drop)))
    }

    /// Takes the locks as they are for what the user wants.
    pub(crate) fn init_cache(&mut self) -> ChipResult {
        self.refresh(&WHOLE_CHIP)?;
        self.cache
            .locks
            .iter_mut()
            .for_each(|locks| locks.requested = locks.volatile);
        Ok(())
    }

    fn set_lock(&mut self, block: &Block, locked: bool) -> Result<Locks, ChipError> {
        let (die, address) = self.die_of(block);
        let locks = &mut self.cache.locks[block.number];
        locks.requested = locked;
        locks.volatile = match self.scheme {
            Scheme::Sequence => die
                .set_by_sequence(address, locked)
                .and_then(|()| die.is_protected(address)),
            Scheme::Enhanced => die.set_dyb(address, locked).and_then(|()| die.dyb(address)),
        }?;
        Ok(*locks)
    }

    pub(crate) fn lock(&mut self, bytes: &Range<u64>) -> ChipResult {
        self.blocks.within(bytes).try_for_each(|block| {
            let locks = at(block, self.set_lock(block, true))?;
            at(
                block,
                locks
                    .volatile
                    .then_some(())
                    .ok_or(ChipError::BitStuck("the block's lock")),
            )
        })
    }

    fn unlock_block(&mut self, block: &Block) -> Result<(), ChipError> {
        let before = self.cache.locks[block.number];
        Locks {
            volatile: false,
            ..before
        }
        .check(block, self.pins)?;
        let error = match self.set_lock(block, false)?.check(block, self.pins) {
            Ok(()) => return Ok(()),
            Err(ChipError::Locked) if block.outermost => ChipError::HeldByPin("/WP or Vpp"),
            Err(ChipError::Locked) => ChipError::HeldByPin("Vpp"),
            Err(error) => error,
        };
        self.set_lock(block, before.requested).and(Err(error))
    }

    /// Goes on after a block that stays locked, and leaves that as it was.
    pub(crate) fn unlock(&mut self, bytes: &Range<u64>) -> ChipResult {
        let mut result = Ok(());
        for block in self.blocks.within(bytes) {
            match self.unlock_block(block) {
                Err(ChipError::NotInReadMode) => return at(block, Err(ChipError::NotInReadMode)),
                unlocked => result = result.and(at(block, unlocked)),
            }
        }
        result
    }

    /// Notes what a loss of power would change.
    pub(crate) fn save_for_suspend(&mut self) -> ChipResult {
        self.cache.ppbs_frozen = self.scheme == Scheme::Enhanced
            && self.query_dies(|die| die.ppb_lock())? != Some(false);
        Ok(())
    }

    pub(crate) fn restore_after_resume(&mut self) -> ChipResult {
        if self.cache.ppbs_frozen {
            self.for_each_die(Die::set_ppb_lock)?;
        }
        self.blocks.within(&WHOLE_CHIP).try_for_each(|block| {
            at(
                block,
                self.set_lock(block, self.cache.locks[block.number].requested)
                    .map(drop),
            )
        })
    }

    fn check_ppbs_not_frozen(&self) -> ChipResult {
        self.for_each_die(|die| {
            (!die.ppb_lock()?)
                .then_some(())
                .ok_or(ChipError::PpbsFrozen)
        })
    }

    fn program_ppbs(&self, bytes: &Range<u64>) -> ChipResult {
        self.blocks.within(bytes).try_for_each(|block| {
            let (die, address) = self.die_of(block);
            let is_set =
                at(block, die.is_protected(address))? || at(block, die.program_ppb(address))?;
            at(block, is_set.then_some(()).ok_or(ChipError::PpbsUnchanged))
        })
    }

    pub(crate) fn set_ppbs(&mut self, bytes: &Range<u64>) -> ChipResult {
        self.check_ppbs_not_frozen()?;
        let result = self.program_ppbs(bytes);
        // One PPB may serve several blocks.
        self.refresh(&WHOLE_CHIP).and(result)
    }

    /// The first block of a die whose PPB is set.
    fn first_ppb(&mut self, die: &Range<u64>) -> ChipResult<Option<&'a Block>> {
        self.refresh(die)?;
        let mut blocks = self.blocks.within(die);
        Ok(blocks.find(|block| self.cache.locks[block.number].ppb))
    }

    fn erase_ppbs_of_die(&mut self, bytes: &Range<u64>) -> ChipResult {
        // Other makers want all PPBs set first. That would lock the whole die for good if the erase
        // then failed, as it does after a master lock that nobody can see.
        let Some(mut block) = self.first_ppb(bytes)? else {
            return Ok(());
        };
        for _ in 0..MAX_PULSES {
            let (die, address) = self.die_of(block);
            if at(block, die.erase_ppbs(address))? {
                match self.first_ppb(bytes)? {
                    Some(next) => block = next,
                    None => return Ok(()),
                }
            }
        }
        at(block, Err(ChipError::PpbsUnchanged))
    }

    pub(crate) fn erase_ppbs(&mut self) -> ChipResult {
        self.check_ppbs_not_frozen()?;
        let result = self
            .blocks
            .dies()
            .try_for_each(|die| self.erase_ppbs_of_die(&die));
        self.refresh(&WHOLE_CHIP).and(result)
    }
}
