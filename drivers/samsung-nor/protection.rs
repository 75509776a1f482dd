// SPDX-License-Identifier: GPL-2.0

//! Why each block is locked, and the ways to change that, across all dies.

use core::ops::Range;

use flash_abstractions::map::cfi::Map;
use kernel::prelude::*;

use crate::{
    blocks::{Block, Blocks},
    board::{Pins, Scheme},
    die::{Die, PULSES},
    error::Fault,
};

/// What the chip last said of a block.
#[derive(Clone, Copy, Default)]
pub(crate) struct Locks {
    /// Its DYB, or the bit that the sequence sets.
    pub(crate) volatile: bool,
    pub(crate) ppb: bool,
    /// What `volatile` has been set to. A pin or a reset can make the chip say otherwise.
    pub(crate) wanted: bool,
}

impl Locks {
    /// The reason that is hardest to overcome comes first.
    pub(crate) fn check(self, block: &Block, pins: Pins) -> Result<(), Fault> {
        match () {
            () if pins.vpp => Err(Fault::Vpp),
            () if pins.wp && block.outermost => Err(Fault::Wp),
            () if self.ppb => Err(Fault::Ppb),
            () if self.volatile => Err(Fault::Locked),
            () => Ok(()),
        }
    }

    /// The same, by what the user has asked for.
    pub(crate) fn admit(self, block: &Block, pins: Pins) -> Result<(), Fault> {
        Self {
            volatile: self.wanted,
            ..self
        }
        .check(block, pins)
    }
}

pub(crate) struct Known {
    /// For each block.
    pub(crate) locks: KVVec<Locks>,
    /// The PPB lock bit is to be set again after a sleep.
    pub(crate) frozen: bool,
    /// A die may be showing a status in place of its array.
    pub(crate) astray: bool,
}

/// The chip, while nothing else uses it.
pub(crate) struct Protection<'a> {
    pub(crate) map: &'a Map,
    pub(crate) blocks: &'a Blocks,
    pub(crate) scheme: Scheme,
    pub(crate) pins: Pins,
    pub(crate) known: &'a mut Known,
}

pub(crate) const EVERYTHING: Range<u64> = 0..u64::MAX;

pub(crate) type Question = fn(Die<'_>) -> Result<bool, Fault>;

/// The address that is to blame, and why.
pub(crate) type Outcome<T = ()> = Result<T, (u64, Fault)>;

fn at<T>(block: &Block, result: Result<T, Fault>) -> Outcome<T> {
    result.map_err(|fault| (block.bytes.start.into(), fault))
}

impl<'a> Protection<'a> {
    fn die_of(&self, block: &Block) -> (Die<'a>, usize) {
        let (map, base) = (self.map, self.blocks.die_of(block.bytes.start) as usize);
        (Die { map, base }, block.bytes.start as usize)
    }

    /// Runs `f` for each die, up to the first failure.
    pub(crate) fn each_die(&self, mut f: impl FnMut(Die<'a>) -> Result<(), Fault>) -> Outcome {
        self.blocks.dies().try_for_each(|bytes| {
            let (map, base) = (self.map, bytes.start as usize);
            f(Die { map, base }).map_err(|fault| (bytes.start, fault))
        })
    }

    /// What the dies say, or `None` if they differ, as after a power cut between two of them.
    pub(crate) fn ask(&self, question: Question) -> Outcome<Option<bool>> {
        let mut heard = [false; 2];
        self.each_die(|die| question(die).map(|answer| heard[usize::from(answer)] = true))?;
        Ok((heard != [true; 2]).then_some(heard[1]))
    }

    /// Asks the chip about a block.
    fn look(&mut self, number: usize, block: &Block) -> Result<Locks, Fault> {
        let (die, address) = self.die_of(block);
        let protected = die.is_protected(address)?;
        let locks = &mut self.known.locks[number];
        (locks.volatile, locks.ppb) = match self.scheme {
            Scheme::Sequence => (protected, false),
            Scheme::Enhanced => (die.dyb(address)?, protected),
        };
        Ok(*locks)
    }

    pub(crate) fn refresh(&mut self, bytes: &Range<u64>) -> Outcome {
        let mut blocks = self.blocks.within(bytes);
        blocks.try_for_each(|(number, block)| at(block, self.look(number, block).map(drop)))
    }

    /// Takes the locks as they are for what the user wants.
    pub(crate) fn adopt(&mut self) -> Outcome {
        self.refresh(&EVERYTHING)?;
        self.known
            .locks
            .iter_mut()
            .for_each(|locks| locks.wanted = locks.volatile);
        Ok(())
    }

    fn set(&mut self, number: usize, block: &Block, locked: bool) -> Result<Locks, Fault> {
        let (die, address) = self.die_of(block);
        let locks = &mut self.known.locks[number];
        locks.wanted = locked;
        locks.volatile = match self.scheme {
            Scheme::Sequence => die
                .sequence(address, locked)
                .and_then(|()| die.is_protected(address)),
            Scheme::Enhanced => die.set_dyb(address, locked).and_then(|()| die.dyb(address)),
        }?;
        Ok(*locks)
    }

    pub(crate) fn lock(&mut self, bytes: &Range<u64>) -> Outcome {
        self.blocks.within(bytes).try_for_each(|(number, block)| {
            let locks = at(block, self.set(number, block, true))?;
            at(
                block,
                locks
                    .volatile
                    .then_some(())
                    .ok_or(Fault::Stuck("the block's lock")),
            )
        })
    }

    fn unlock_block(&mut self, number: usize, block: &Block) -> Result<(), Fault> {
        let before = self.known.locks[number];
        Locks {
            volatile: false,
            ..before
        }
        .check(block, self.pins)?;
        let fault = match self.set(number, block, false)?.check(block, self.pins) {
            Ok(()) => return Ok(()),
            Err(Fault::Locked) if block.outermost => Fault::Held("/WP or Vpp"),
            Err(Fault::Locked) => Fault::Held("Vpp"),
            Err(fault) => fault,
        };
        self.set(number, block, before.wanted).and(Err(fault))
    }

    /// Goes on after a block that stays locked, and leaves that as it was.
    pub(crate) fn unlock(&mut self, bytes: &Range<u64>) -> Outcome {
        let mut outcome = Ok(());
        for (number, block) in self.blocks.within(bytes) {
            match self.unlock_block(number, block) {
                Err(Fault::Deaf) => return at(block, Err(Fault::Deaf)),
                result => outcome = outcome.and(at(block, result)),
            }
        }
        outcome
    }

    /// Notes what a loss of power would change.
    pub(crate) fn remember(&mut self) -> Outcome {
        self.known.frozen =
            self.scheme == Scheme::Enhanced && self.ask(|die| die.ppb_lock())? != Some(false);
        Ok(())
    }

    pub(crate) fn restore(&mut self) -> Outcome {
        if self.known.frozen {
            self.each_die(Die::set_ppb_lock)?;
        }
        self.blocks
            .within(&EVERYTHING)
            .try_for_each(|(number, block)| {
                at(
                    block,
                    self.set(number, block, self.known.locks[number].wanted)
                        .map(drop),
                )
            })
    }

    fn check_thawed(&self) -> Outcome {
        self.each_die(|die| (!die.ppb_lock()?).then_some(()).ok_or(Fault::Frozen))
    }

    fn program_ppbs(&self, bytes: &Range<u64>) -> Outcome {
        self.blocks.within(bytes).try_for_each(|(_, block)| {
            let (die, address) = self.die_of(block);
            let set = at(block, die.is_protected(address))? || at(block, die.program_ppb(address))?;
            at(block, set.then_some(()).ok_or(Fault::PpbsStay))
        })
    }

    pub(crate) fn set_ppbs(&mut self, bytes: &Range<u64>) -> Outcome {
        self.check_thawed()?;
        let outcome = self.program_ppbs(bytes);
        // One PPB may serve several blocks.
        self.refresh(&EVERYTHING).and(outcome)
    }

    /// The first block of a die whose PPB is set.
    fn first_ppb(&mut self, die: &Range<u64>) -> Outcome<Option<&'a Block>> {
        self.refresh(die)?;
        let mut blocks = self.blocks.within(die);
        Ok(blocks
            .find(|(number, _)| self.known.locks[*number].ppb)
            .map(|(_, block)| block))
    }

    fn erase_die(&mut self, bytes: &Range<u64>) -> Outcome {
        // Other makers want all PPBs set first. That would lock the whole die for good if the erase
        // then failed, as it does after a master lock that nobody can see.
        let Some(mut block) = self.first_ppb(bytes)? else {
            return Ok(());
        };
        for _ in 0..PULSES {
            let (die, address) = self.die_of(block);
            if at(block, die.erase_ppbs(address))? {
                match self.first_ppb(bytes)? {
                    Some(next) => block = next,
                    None => return Ok(()),
                }
            }
        }
        at(block, Err(Fault::PpbsStay))
    }

    pub(crate) fn erase_ppbs(&mut self) -> Outcome {
        self.check_thawed()?;
        let outcome = self.blocks.dies().try_for_each(|die| self.erase_die(&die));
        self.refresh(&EVERYTHING).and(outcome)
    }
}
