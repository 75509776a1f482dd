// SPDX-License-Identifier: GPL-2.0

//! Locking and unlocking across all dies, and the cached lock state of each block.
//!
//! A block can be protected in three ways: by its volatile lock, by its persistent protection bit
//! (PPB), and by the /WP and Vpp pins.

use core::ops::Range;

use flash_abstractions::{log::DeviceLog, map::cfi::Map};
use kernel::{
    prelude::*,
    sync::{
        atomic::{Atomic, Relaxed},
        Mutex,
    },
};

use crate::{
    blocks::{Block, Blocks},
    board::{Pins, Scheme},
    die::{Die, OneTimeBit, MAX_PULSES},
    error::{ChipError, ChipResult},
};

/// The cached protection state of one block.
#[derive(Clone, Copy, Default)]
pub(crate) struct Locks {
    /// The volatile lock as last read from the chip: the dynamic protection bit (DYB), or the lock
    /// that the 60h sequence sets.
    pub(crate) volatile: bool,
    /// The persistent protection bit as last read from the chip.
    pub(crate) ppb: bool,
    /// The value that the user last gave the volatile lock. It can differ from `volatile` after a
    /// reset, or on a chip whose status also reflects the pins.
    pub(crate) requested: bool,
}

impl Locks {
    /// Fails if the block is protected. Of several causes, the error names the one that is hardest
    /// to remove.
    pub(crate) fn check(self, block: &Block, pins: Pins) -> Result<(), ChipError> {
        match () {
            () if pins.vpp_low => Err(ChipError::VppLow),
            () if pins.wp_low && block.outermost => Err(ChipError::WpLow),
            () if self.ppb => Err(ChipError::PpbSet),
            () if self.volatile => Err(ChipError::Locked),
            () => Ok(()),
        }
    }

    /// Fails if the block is protected, judging the volatile lock by what the user requested and
    /// not by what the chip last reported.
    pub(crate) fn check_requested(self, block: &Block, pins: Pins) -> Result<(), ChipError> {
        Self {
            volatile: self.requested,
            ..self
        }
        .check(block, pins)
    }
}

/// The bits of the enhanced scheme that exist once per die. A bit is `None` if the dies disagree, or
/// if it has not been read.
#[derive(Clone, Copy, Default)]
pub(crate) struct DieBits {
    pub(crate) password_mode: Option<bool>,
    pub(crate) persistent_mode: Option<bool>,
    pub(crate) otp_lock: Option<bool>,
    pub(crate) ppb_lock: Option<bool>,
}

/// The driver's record of the chip's protection state, kept under the chip lock.
pub(crate) struct ProtectionCache {
    /// The state of each block, indexed by block number.
    pub(crate) locks: KVVec<Locks>,
    /// The mode and lock bits of the dies, as last read from the chip.
    pub(crate) die_bits: DieBits,
    /// Whether the lock bit that freezes the persistent protection bits (PPBs) must be set again on
    /// resume.
    pub(crate) ppbs_frozen: bool,
    /// Whether a die failed to return to read mode, so that reads may give status instead of data.
    pub(crate) mode_unknown: bool,
}

/// Exclusive access to the chip, through which all protection commands are sent.
pub(crate) struct Protection<'a> {
    pub(crate) map: &'a Map,
    pub(crate) blocks: &'a Blocks,
    pub(crate) scheme: Scheme,
    /// The pin levels, sampled when the access began.
    pub(crate) pins: Pins,
    pub(crate) cache: &'a mut ProtectionCache,
    /// Whether the chip has obeyed a command that only the protection scheme in `scheme` has.
    pub(crate) scheme_confirmed: &'a Atomic<bool>,
    pub(crate) log: &'a Mutex<DeviceLog>,
}

/// How to treat the persistent protection bits (PPBs) that are clear when all PPBs of a die are
/// erased.
#[derive(Clone, Copy)]
pub(crate) enum PpbErase {
    /// Program the clear protection bits before the erase, as the data sheets require. If the
    /// unreadable master locking bit is set, the erase then fails, and the whole die stays locked
    /// for ever.
    ProgramFirst,
    /// Erase the clear protection bits as they are. This over-erases them, but can never lock a
    /// block.
    Direct,
}

/// A byte range that covers every block of any chip.
pub(crate) const WHOLE_CHIP: Range<u64> = 0..u64::MAX;

/// A function that reads one status bit of a die.
type StatusQuery = fn(Die<'_>) -> Result<bool, ChipError>;

/// Logs that the device tree may be wrong to name `scheme`.
pub(crate) fn warn_of_wrong_scheme(log: &mut DeviceLog, scheme: Scheme) {
    let (name, other) = (scheme.name(), scheme.other().name());
    log.warn(fmt!(
        "samsung,protection is likely wrong: the chip has obeyed no \"{name}\" command, so try \"{other}\""
    ));
}

/// Attaches the offset of `block` to the error in `result`.
fn at<T>(block: &Block, result: Result<T, ChipError>) -> ChipResult<T> {
    result.map_err(|error| error.at(block.bytes.start.into()))
}

impl<'a> Protection<'a> {
    /// Returns the die that contains `block`, and the block's byte offset within the chip.
    fn die_of(&self, block: &Block) -> (Die<'a>, usize) {
        let (map, base) = (self.map, self.blocks.die_of(block.bytes.start) as usize);
        (Die { map, base }, block.bytes.start as usize)
    }

    /// Runs `f` on each die in turn, and stops at the first failure.
    pub(crate) fn for_each_die(
        &self,
        mut f: impl FnMut(Die<'a>) -> Result<(), ChipError>,
    ) -> ChipResult {
        self.blocks.dies().try_for_each(|bytes| {
            let (map, base) = (self.map, bytes.start as usize);
            f(Die { map, base }).map_err(|error| error.at(bytes.start))
        })
    }

    /// Reads a status bit from every die. Returns `None` if the dies disagree, as they can after a
    /// power cut in the middle of a command.
    fn query_dies(&self, query: StatusQuery) -> ChipResult<Option<bool>> {
        let mut seen = [false; 2];
        self.for_each_die(|die| query(die).map(|answer| seen[usize::from(answer)] = true))?;
        Ok((seen != [true; 2]).then_some(seen[1]))
    }

    /// Updates the cached [`DieBits`] from the chip, if its scheme has such bits.
    pub(crate) fn refresh_die_bits(&mut self) -> ChipResult {
        if self.scheme == Scheme::Enhanced {
            self.cache.die_bits = DieBits {
                password_mode: self.query_dies(|die| die.bit(OneTimeBit::PasswordMode))?,
                persistent_mode: self.query_dies(|die| die.bit(OneTimeBit::PersistentMode))?,
                otp_lock: self.query_dies(|die| die.bit(OneTimeBit::OtpLock))?,
                ppb_lock: self.query_dies(|die| die.ppb_lock())?,
            };
        }
        Ok(())
    }

    /// Reads a block's locks from the chip into the cache, and returns them.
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

    /// Updates the cache from the chip for each block that overlaps `bytes`.
    pub(crate) fn refresh(&mut self, bytes: &Range<u64>) -> ChipResult {
        let mut blocks = self.blocks.within(bytes);
        blocks.try_for_each(|block| at(block, self.read_locks(block).map(drop)))
    }

    /// Tests whether the chip knows the enhanced block protection commands, if the device tree
    /// names that scheme, and warns if it does not. The test only reads.
    ///
    /// The 60h sequence has no such test, since its only command changes a lock. That scheme is
    /// confirmed by the first lock that does change.
    pub(crate) fn probe_scheme(&self) -> ChipResult {
        if self.scheme != Scheme::Enhanced {
            return Ok(());
        }
        let mut was_ignored = false;
        for block in &self.blocks.all {
            let (die, address) = self.die_of(block);
            match at(block, die.answers_dyb_status(address))? {
                Some(true) => {
                    self.scheme_confirmed.store(true, Relaxed);
                    return Ok(());
                }
                Some(false) => was_ignored = true,
                None => (),
            }
        }
        if was_ignored {
            warn_of_wrong_scheme(&mut self.log.lock(), self.scheme);
        }
        Ok(())
    }

    /// Fills the cache at probe time. The locks that the chip has then count as requested.
    pub(crate) fn init_cache(&mut self) -> ChipResult {
        self.refresh(&WHOLE_CHIP)?;
        self.cache
            .locks
            .iter_mut()
            .for_each(|locks| locks.requested = locks.volatile);
        self.refresh_die_bits()
    }

    /// Sets or clears a block's volatile lock, and returns the block's state as read back.
    fn set_lock(&mut self, block: &Block, locked: bool) -> Result<Locks, ChipError> {
        let (die, address) = self.die_of(block);
        let locks = &mut self.cache.locks[block.number];
        let was_locked = locks.volatile;
        locks.requested = locked;
        locks.volatile = match self.scheme {
            Scheme::Sequence => die
                .set_by_sequence(address, locked)
                .and_then(|()| die.is_protected(address)),
            Scheme::Enhanced => die.set_dyb(address, locked).and_then(|()| die.dyb(address)),
        }?;
        if self.scheme == Scheme::Sequence && locks.volatile != was_locked {
            self.scheme_confirmed.store(true, Relaxed);
        }
        Ok(*locks)
    }

    /// Sets the volatile lock of each block that overlaps `bytes`.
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

    /// Clears a block's volatile lock. If a PPB or a pin would keep the block protected, this fails
    /// and leaves the lock as it was.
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

    /// Unlocks each block that overlaps `bytes`. A block that cannot be unlocked is skipped, and
    /// the first such failure is returned at the end.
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

    /// Records the PPB lock bit, which the chip loses if its power is cut during a suspend.
    pub(crate) fn save_for_suspend(&mut self) -> ChipResult {
        self.cache.ppbs_frozen = self.scheme == Scheme::Enhanced
            && self.query_dies(|die| die.ppb_lock())? != Some(false);
        Ok(())
    }

    /// Restores the PPB lock bit, and each block's volatile lock as the user last requested it.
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
        })?;
        self.refresh_die_bits()
    }

    /// Fails if any die has set the lock bit that freezes its persistent protection bits (PPBs).
    fn check_ppbs_not_frozen(&self) -> ChipResult {
        self.for_each_die(|die| {
            (!die.ppb_lock()?)
                .then_some(())
                .ok_or(ChipError::PpbsFrozen)
        })
    }

    /// Programs each clear persistent protection bit (PPB) among the blocks that overlap `bytes`.
    /// The cache is not updated.
    fn program_ppbs(&self, bytes: &Range<u64>) -> ChipResult {
        self.blocks.within(bytes).try_for_each(|block| {
            let (die, address) = self.die_of(block);
            let is_set =
                at(block, die.is_protected(address))? || at(block, die.program_ppb(address))?;
            at(block, is_set.then_some(()).ok_or(ChipError::PpbsUnchanged))
        })
    }

    /// Sets the persistent protection bit of each block that overlaps `bytes`.
    pub(crate) fn set_ppbs(&mut self, bytes: &Range<u64>) -> ChipResult {
        self.check_ppbs_not_frozen()?;
        let result = self.program_ppbs(bytes);
        // On some chips one PPB covers a group of blocks, so blocks outside the range may have
        // changed.
        self.refresh(&WHOLE_CHIP).and(result)
    }

    /// Reads the locks of the die with the byte range `die`, and returns its first block whose
    /// persistent protection bit (PPB) is set.
    fn first_ppb(&mut self, die: &Range<u64>) -> ChipResult<Option<&'a Block>> {
        self.refresh(die)?;
        let mut blocks = self.blocks.within(die);
        Ok(blocks.find(|block| self.cache.locks[block.number].ppb))
    }

    /// Gives erase pulses to the persistent protection bits (PPBs) of the die with the byte range
    /// `bytes`, until all are clear. A die with no PPB set is left alone, since PPBs endure few
    /// erases. Returns whether a PPB was over-erased.
    fn erase_ppbs_of_die(&mut self, bytes: &Range<u64>, method: PpbErase) -> ChipResult<bool> {
        let Some(mut block) = self.first_ppb(bytes)? else {
            return Ok(false);
        };
        let is_clear = |block: &Block| !self.cache.locks[block.number].ppb;
        let over_erases = match method {
            PpbErase::ProgramFirst => self.program_ppbs(bytes).map(|()| false)?,
            PpbErase::Direct => self.blocks.within(bytes).any(is_clear),
        };
        for _ in 0..MAX_PULSES {
            let (die, address) = self.die_of(block);
            if at(block, die.erase_ppbs(address))? {
                match self.first_ppb(bytes)? {
                    Some(next) => block = next,
                    None => return Ok(over_erases),
                }
            }
        }
        at(block, Err(ChipError::PpbsUnchanged))
    }

    /// Clears the persistent protection bits of all dies. The dies are done one after the other, so
    /// that after a failure the remaining dies are unchanged.
    pub(crate) fn erase_ppbs(&mut self, method: PpbErase) -> ChipResult {
        self.check_ppbs_not_frozen()?;
        let mut over_erased = None;
        let result = self.blocks.dies().try_for_each(|die| {
            if self.erase_ppbs_of_die(&die, method)? {
                over_erased.get_or_insert(die.start);
            }
            Ok(())
        });
        // The advice is safe only once the erase has worked. After a failure the master locking bit
        // may be set, and `set-and-erase-ppbs` would then lock a whole die for ever.
        if let (Ok(()), Some(offset)) = (&result, over_erased) {
            self.log.lock().warn(fmt!(
                "erase-ppbs over-erases the clear PPBs of the die at {offset:#x}: see set-and-erase-ppbs"
            ));
        }
        self.refresh(&WHOLE_CHIP).and(result)
    }
}
