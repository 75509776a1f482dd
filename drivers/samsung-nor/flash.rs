// SPDX-License-Identifier: GPL-2.0

//! The chip as its users see it.

use core::ops::Range;

use flash_abstractions::{
    log::Reporter,
    map::cfi::Chips,
    mtd::{EraseError, Operations, Progress, Request},
};
use kernel::{
    device::Device,
    new_mutex,
    prelude::*,
    sync::{Arc, Mutex},
};

use crate::{
    blocks::{Block, Blocks},
    board::Board,
    chip_lock::{ChipLock, PowerState, SharedGuard},
    die::Die,
    error::{ChipError, ChipResult, Failure},
    protection::{Locks, Protection, ProtectionCache, WHOLE_CHIP},
};

#[pin_data]
pub(crate) struct Flash {
    #[pin]
    pub(crate) log: Mutex<Reporter>,
    pub(crate) chips: Chips,
    pub(crate) blocks: Blocks,
    pub(crate) board: Board,
    #[pin]
    pub(crate) chip_lock: ChipLock<ProtectionCache>,
}

impl Flash {
    pub(crate) fn new(
        device: &Device,
        chips: Chips,
        blocks: Blocks,
        board: Board,
    ) -> Result<Arc<Self>> {
        let cache = ProtectionCache {
            locks: KVVec::from_elem(Locks::default(), blocks.all.len(), GFP_KERNEL)?,
            ppbs_frozen: false,
            mode_unknown: false,
        };
        let flash = pin_init!(Self {
            log <- new_mutex!(Reporter::new(device)),
            chips,
            blocks,
            board,
            chip_lock <- ChipLock::new(cache),
        });
        let flash = Arc::pin_init(flash, GFP_KERNEL)?;
        flash.with_exclusive("read the locks", |chip| chip.init_cache())?;
        Ok(flash)
    }

    fn report(&self, action: &str, Failure { offset, error }: Failure) -> Error {
        self.log
            .lock()
            .warn(fmt!("cannot {action} at {offset:#x}: {error}"));
        error.into()
    }

    /// Runs `f` on a chip that nothing else uses, and that is in read mode.
    fn run_in_read_mode<T>(
        &self,
        cache: &mut ProtectionCache,
        f: impl FnOnce(&mut Protection<'_>) -> ChipResult<T>,
    ) -> ChipResult<T> {
        let mut chip = Protection {
            map: self.chips.map(),
            blocks: &self.blocks,
            scheme: self.board.scheme,
            pins: self.board.pins(),
            cache,
        };
        let recovered = match chip.cache.mode_unknown {
            true => chip
                .for_each_die(Die::return_to_read_mode)
                .and_then(|()| chip.refresh(&WHOLE_CHIP)),
            false => Ok(()),
        };
        let result = recovered.and_then(|()| f(&mut chip));
        chip.cache.mode_unknown = matches!(
            result,
            Err(Failure {
                error: ChipError::NotInReadMode,
                ..
            })
        );
        result
    }

    /// Waits for the blocks that are being changed, runs `f`, and logs its failure.
    pub(crate) fn with_exclusive<T>(
        &self,
        action: &str,
        f: impl FnOnce(&mut Protection<'_>) -> ChipResult<T>,
    ) -> Result<T> {
        let state = self.chip_lock.lock_exclusive().map_err(|error| error.at(0));
        let result = state.and_then(|mut state| self.run_in_read_mode(&mut state.value, f));
        result.map_err(|failure| self.report(action, failure))
    }

    /// Like [`Flash::protect`], but a chip that does not answer does not hold up the system.
    pub(crate) fn set_power_state(
        &self,
        power: PowerState,
        action: &str,
        f: fn(&mut Protection<'_>) -> ChipResult,
    ) {
        if let Err(failure) =
            self.run_in_read_mode(&mut self.chip_lock.lock_for_power_change(power).value, f)
        {
            self.report(action, failure);
        }
    }

    /// Admits a reader, or whoever wants to `change` a block.
    fn begin_io(
        &self,
        to_modify: Option<&Block>,
    ) -> Result<SharedGuard<'_, ProtectionCache>, ChipError> {
        self.chip_lock.lock_shared(|cache| {
            // Nobody has been let in since the chip went astray.
            if cache.mode_unknown {
                self.run_in_read_mode(cache, |_| Ok(()))
                    .map_err(|failure| failure.error)?;
            }
            to_modify.map_or(Ok(()), |block| {
                cache.locks[block.number].check_requested(block, self.board.pins())
            })
        })
    }

    /// Changes some `bytes` of a block, and reads them back. The kernel's driver looks at only one
    /// word of an erase or of a buffer, which a protected block may have right already.
    fn modify_and_verify(
        &self,
        block: &Block,
        bytes: Range<u64>,
        operation: impl FnOnce() -> Result,
        matches_expected: impl Fn(usize, &[u8]) -> bool,
    ) -> Result<(), ChipError> {
        let _guard = self.begin_io(Some(block))?;
        operation().map_err(|_| ChipError::VerifyFailed)?;
        let mut buffer = [0; 512];
        for offset in bytes.clone().step_by(buffer.len()) {
            let piece = &mut buffer[..(bytes.end - offset).min(512) as usize];
            self.chips
                .read(offset, piece)
                .map_err(|_| ChipError::NotInReadMode)?;
            if !matches_expected((offset - bytes.start) as usize, piece) {
                return Err(ChipError::VerifyFailed);
            }
        }
        Ok(())
    }
}

/// The part of `range` that lies in `block`: on the chip, and in the request's buffer.
fn overlap(block: &Block, range: &Range<u64>) -> (Range<u64>, Range<usize>) {
    let start = range.start.max(block.bytes.start.into());
    let end = range.end.min(block.bytes.end.into());
    (
        start..end,
        (start - range.start) as usize..(end - range.start) as usize,
    )
}

impl Operations for Flash {
    fn read(&self, request: Request<&mut [u8]>, progress: &mut Progress) -> Result {
        let range = request.offset..request.offset + request.data.len() as u64;
        for block in self.blocks.within(&range) {
            let (bytes, part) = overlap(block, &range);
            let _guard = self
                .begin_io(None)
                .map_err(|error| self.report("read", error.at(bytes.start)))?;
            self.chips
                .read(bytes.start, &mut request.data[part.clone()])?;
            progress.data = part.end;
        }
        Ok(())
    }

    fn write(&self, request: Request<&[u8]>, progress: &mut Progress) -> Result {
        let range = request.offset..request.offset + request.data.len() as u64;
        for block in self.blocks.within(&range) {
            let (bytes, part) = overlap(block, &range);
            let (start, data) = (bytes.start, &request.data[part.clone()]);
            let matches_expected = |at, found: &[u8]| data[at..].starts_with(found);
            self.modify_and_verify(
                block,
                bytes,
                || self.chips.write(start, data),
                matches_expected,
            )
            .map_err(|error| self.report("write", error.at(start)))?;
            progress.data = part.end;
        }
        Ok(())
    }

    fn erase(&self, range: Range<u64>) -> Result<(), EraseError> {
        self.blocks.within(&range).try_for_each(|block| {
            let (bytes, _) = overlap(block, &range);
            let start = bytes.start;
            let is_blank = |_, found: &[u8]| found.iter().all(|&byte| byte == 0xff);
            self.modify_and_verify(
                block,
                bytes,
                || self.chips.erase(block.bytes.clone()),
                is_blank,
            )
            .map_err(|error| EraseError {
                error: self.report("erase", error.at(start)),
                offset: Some(start),
            })
        })
    }

    fn lock(&self, range: Range<u64>) -> Result {
        self.with_exclusive("lock", |chip| chip.lock(&range))
    }

    fn unlock(&self, range: Range<u64>) -> Result {
        self.with_exclusive("unlock", |chip| chip.unlock(&range))
    }

    fn is_locked(&self, range: Range<u64>) -> Result<bool> {
        self.with_exclusive("read the locks", |chip| {
            chip.refresh(&range)?;
            let is_locked = |block: &Block| {
                chip.cache.locks[block.number]
                    .check(block, chip.pins)
                    .is_err()
            };
            Ok(self.blocks.within(&range).all(is_locked))
        })
    }

    fn suspend(&self) -> Result {
        self.set_power_state(PowerState::Suspended, "read the locks", |chip| {
            chip.save_for_suspend()
        });
        Ok(())
    }

    fn resume(&self) {
        self.set_power_state(PowerState::On, "restore the locks", |chip| {
            chip.restore_after_resume()
        });
    }
}
