// SPDX-License-Identifier: GPL-2.0

//! The MTD operations. I/O is checked against the locks and passed to `cfi_cmdset_0002`, one block
//! at a time.

use core::ops::Range;

use flash_abstractions::{
    log::DeviceLog,
    map::cfi::Chips,
    mtd::{EraseError, Operations, Progress, Request},
};
use kernel::{
    device::Device,
    new_mutex,
    prelude::*,
    sync::{
        atomic::{Atomic, Relaxed},
        Arc, Mutex,
    },
};

use crate::{
    blocks::{Block, Blocks},
    board::Board,
    chip_lock::{ChipLock, PowerState, SharedGuard},
    die::Die,
    error::{ChipError, ChipResult, Failure},
    protection::{warn_of_wrong_scheme, DieBits, Locks, Protection, ProtectionCache, WHOLE_CHIP},
};

/// One chip, shared by the MTD device and the sysfs files.
#[pin_data]
pub(crate) struct Flash {
    #[pin]
    pub(crate) log: Mutex<DeviceLog>,
    /// The unregistered `cfi_cmdset_0002` device that does the I/O.
    pub(crate) chips: Chips,
    pub(crate) blocks: Blocks,
    pub(crate) board: Board,
    /// Whether the chip has been seen to obey a command of the protection scheme that the device
    /// tree names.
    scheme_confirmed: Atomic<bool>,
    #[pin]
    pub(crate) chip_lock: ChipLock<ProtectionCache>,
}

impl Flash {
    /// Creates the chip's state, and reads the current lock of every block.
    pub(crate) fn new(
        device: &Device,
        chips: Chips,
        blocks: Blocks,
        board: Board,
    ) -> Result<Arc<Self>> {
        let cache = ProtectionCache {
            locks: KVVec::from_elem(Locks::default(), blocks.all.len(), GFP_KERNEL)?,
            die_bits: DieBits::default(),
            ppbs_frozen: false,
            mode_unknown: false,
        };
        let flash = pin_init!(Self {
            log <- new_mutex!(DeviceLog::new(device)),
            chips,
            blocks,
            board,
            scheme_confirmed: Atomic::new(false),
            chip_lock <- ChipLock::new(cache),
        });
        let flash = Arc::pin_init(flash, GFP_KERNEL)?;
        flash.with_exclusive("read the locks", |chip| {
            chip.probe_scheme()?;
            chip.init_cache()
        })?;
        Ok(flash)
    }

    /// Logs that `action` has failed, and returns the errno for the failure.
    fn report(&self, action: &str, Failure { offset, error }: Failure) -> Error {
        let mut log = self.log.lock();
        log.warn(fmt!("cannot {action} at {offset:#x}: {error}"));
        if error.may_be_wrong_scheme() && !self.scheme_confirmed.load(Relaxed) {
            warn_of_wrong_scheme(&mut log, self.board.scheme);
        }
        error.into()
    }

    /// Runs the protection commands of `f`. The caller must have exclusive access to the chip.
    ///
    /// If an earlier command left the chip outside read mode, this first recovers it and reads all
    /// locks again.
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
            scheme_confirmed: &self.scheme_confirmed,
            log: &self.log,
        };
        let recovered = match chip.cache.mode_unknown {
            true => chip
                .for_each_die(Die::return_to_read_mode)
                .and_then(|()| chip.refresh(&WHOLE_CHIP))
                .and_then(|()| chip.refresh_die_bits()),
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

    /// Waits for running I/O to finish, and then runs `f` with the chip to itself. A failure is
    /// logged as "cannot `action`".
    pub(crate) fn with_exclusive<T>(
        &self,
        action: &str,
        f: impl FnOnce(&mut Protection<'_>) -> ChipResult<T>,
    ) -> Result<T> {
        let state = self.chip_lock.lock_exclusive().map_err(|error| error.at(0));
        let result = state.and_then(|mut state| self.run_in_read_mode(&mut state.value, f));
        result.map_err(|failure| self.report(action, failure))
    }

    /// Enters the power state `power`, and runs `f` with exclusive access to the chip. A failure is
    /// only logged, so that a dead chip cannot block a suspend or a shutdown.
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

    /// Takes shared access to the chip for I/O. For a write or an erase, `to_modify` is the target
    /// block, and the call fails if that block is locked.
    fn begin_io(
        &self,
        to_modify: Option<&Block>,
    ) -> Result<SharedGuard<'_, ProtectionCache>, ChipError> {
        self.chip_lock.lock_shared(|cache| {
            // Recovery needs exclusive access. That holds here: `mode_unknown` was set under the
            // exclusive lock, and no shared guard is handed out until it is clear.
            if cache.mode_unknown {
                self.run_in_read_mode(cache, |_| Ok(()))
                    .map_err(|failure| failure.error)?;
            }
            to_modify.map_or(Ok(()), |block| {
                cache.locks[block.number].check_requested(block, self.board.pins())
            })
        })
    }

    /// Runs `operation`, a write or an erase of `bytes` within `block`, and reads the range back.
    /// `matches_expected` checks each piece that is read, given its offset from the start of
    /// `bytes`.
    ///
    /// The read-back is needed because `cfi_cmdset_0002` checks only one word of an erase or of a
    /// buffered write. A protected block may already hold the right value in that word.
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

/// Returns the part of the request `range` that lies in `block`, first as offsets on the chip and
/// then as indices into the request's buffer.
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
