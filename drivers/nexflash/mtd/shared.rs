// SPDX-License-Identifier: GPL-2.0

//! The MTD operations of a NexFlash chip, and the lock by which threads share it.

use core::ops::Range;

use flash_abstractions::{
    delay::sleep_exactly,
    mtd::{self, Description, EraseError, Operations},
};
use kernel::{prelude::*, static_lock_class, sync::Arc};
use nexflash::{
    ecc::STRENGTH,
    flash::{self, Mode, Progress, Read, Request, Rewrite},
    host::Log,
    map::Map,
    page::{Block, PAGE_SIZE},
};

use crate::{
    bch::Bch,
    errors::{errno, WithAdvice},
    fair_mutex::{FairMutex, FairMutexGuard},
    host::KernelLink,
};

/// The number of corrected bits in a page from which a read returns `EUCLEAN`, which makes UBI move
/// the data. As for raw NAND, it is three quarters of what the error-correcting code (ECC) can
/// correct.
const BITFLIP_THRESHOLD: u32 = 6;

/// How long a call sleeps before it fails, once the driver has been shut down. The power is normally
/// gone by then, so file systems are spared an error during the shutdown.
const SHUTDOWN_DELAY_US: u32 = 30_000_000;

/// The core's block layer, using the kernel's BCH library for its ECC.
pub type Flash<L> = flash::Flash<L, Bch>;

/// One chip, shared by all threads that use it.
#[pin_data]
pub struct Shared<L: KernelLink> {
    /// A copy of the chip's map, which can be read without the lock.
    pub(crate) map: Map,
    #[pin]
    flash: FairMutex<Flash<L>>,
}

impl<L: KernelLink> Shared<L> {
    pub(crate) fn new(flash: Flash<L>) -> Result<Arc<Self>> {
        let classes = [static_lock_class!(), static_lock_class!()];
        let this =
            pin_init!(Self { map: flash.map().clone(), flash <- FairMutex::new(flash, classes) });
        Arc::pin_init(this, GFP_KERNEL)
    }

    pub(crate) fn description(&self, writable: bool) -> Description {
        let format = self.map.format();
        let bytes = |range: &Range<usize>| range.start as u32..range.end as u32;
        Description {
            size: self.map.size(),
            block_size: self.map.block_size(),
            page_size: PAGE_SIZE as u32,
            oob_size: format.oob_size() as u32,
            oob_free: bytes(&format.free),
            oob_ecc: bytes(&format.ecc),
            ecc_strength: STRENGTH as u32,
            bitflip_threshold: BITFLIP_THRESHOLD,
            factory_otp_size: format.sector_size as u32,
            writable,
            no_erase: true,
        }
    }

    /// Locks the chip for work that sends it no command. This does not wait while the system is
    /// suspended.
    pub fn lock_state(&self) -> FairMutexGuard<'_, Flash<L>> {
        self.flash.lock_even_if_closed()
    }

    /// Locks the chip for work that may send it commands. This waits while the system is suspended.
    pub fn lock_chip(&self) -> FairMutexGuard<'_, Flash<L>> {
        self.flash.lock()
    }

    /// Runs `work` with the chip locked. If it fails, logs that `action` has failed and why.
    pub(crate) fn with_flash<T>(
        &self,
        action: &str,
        work: impl FnOnce(&mut Flash<L>) -> nexflash::Result<T>,
    ) -> Result<T> {
        let result = work(&mut self.lock_chip());
        result.map_err(|error| self.report_error(action, error))
    }

    /// Logs why `action` has failed, and returns the error code for the MTD core.
    fn report_error(&self, action: &str, error: nexflash::Error) -> Error {
        match error {
            nexflash::Error::ShutDown => sleep_exactly(SHUTDOWN_DELAY_US),
            // The MTD core does not log an unsupported operation either.
            nexflash::Error::NoTable => return errno(error),
            _ => (),
        }
        self.lock_state().chip().host().warn(format_args!(
            "cannot {action}: {}",
            WithAdvice(error, L::BUS)
        ));
        errno(error)
    }

    fn block_at(&self, offset: u64) -> Result<Block> {
        self.map.block_at(offset).ok_or(EINVAL)
    }

    /// Runs a write or an erase to its end. Unlocks the chip between pages if a thread is waiting.
    fn rewrite(&self, job: &mut Rewrite<'_>) -> nexflash::Result {
        while job.next_page().is_some() {
            self.lock_chip()
                .rewrite(job, &|| self.flash.is_contended())?;
        }
        Ok(())
    }
}

fn translate<B>(request: mtd::Request<B>) -> Request<B> {
    let mtd::Request {
        offset,
        data,
        oob_offset,
        oob,
        mode,
    } = request;
    let mode = match mode {
        mtd::Mode::Place => Mode::Place,
        mtd::Mode::Auto => Mode::Auto,
        mtd::Mode::Raw => Mode::Raw,
    };
    Request {
        offset,
        data,
        oob_offset,
        oob,
        mode,
    }
}

fn report(progress: Progress) -> mtd::Progress {
    let Progress {
        data,
        oob,
        corrected,
        max_bitflips,
        failed,
    } = progress;
    mtd::Progress {
        data,
        oob,
        corrected,
        max_bitflips,
        failed,
    }
}

impl<L: KernelLink> Operations for Shared<L> {
    fn read(&self, request: mtd::Request<&mut [u8]>, progress: &mut mtd::Progress) -> Result {
        let result = Read::new(&self.map, translate(request)).and_then(|mut job| {
            let mut result = Ok(());
            while result.is_ok() && job.next_page().is_some() {
                result = self.lock_chip().read(&mut job);
            }
            *progress = report(job.progress());
            result
        });
        result.map_err(|error| self.report_error("read", error))
    }

    fn write(&self, request: mtd::Request<&[u8]>, progress: &mut mtd::Progress) -> Result {
        let result = Rewrite::write(&self.map, translate(request)).and_then(|mut job| {
            let result = self.rewrite(&mut job);
            *progress = report(job.progress());
            result
        });
        result.map_err(|error| self.report_error("write", error))
    }

    fn erase(&self, range: Range<u64>) -> Result<(), EraseError> {
        let result = Rewrite::erase(&self.map, &range).and_then(|mut job| self.rewrite(&mut job));
        result.map_err(|error| EraseError {
            error: self.report_error("erase", error),
            offset: match error {
                nexflash::Error::Worn(sector) | nexflash::Error::BadBlock(sector) => {
                    Some(self.map.page(sector).offset() & !u64::from(self.map.block_size() - 1))
                }
                _ => None,
            },
        })
    }

    fn is_bad(&self, offset: u64) -> Result<bool> {
        Ok(self.lock_chip().check_bad(self.block_at(offset)?))
    }

    fn mark_bad(&self, offset: u64) -> Result<bool> {
        let block = self.block_at(offset)?;
        self.with_flash("mark a block bad", |flash| flash.mark_bad(block))
    }

    fn scrub(&self, offset: u64) -> Result {
        let block = self.block_at(offset)?;
        self.with_flash("remove a mark", |flash| flash.scrub(block))
    }

    fn set_partitions(&self, partitions: &[Range<u64>]) {
        self.lock_state().set_partitions(partitions);
    }

    fn set_writable_partitions(&self, partitions: &[Range<u64>]) {
        self.lock_state().set_writable_partitions(partitions);
    }

    fn lock(&self, range: Range<u64>) -> Result {
        self.with_flash("lock", |flash| flash.set_lock(&range, true))
    }

    fn unlock(&self, range: Range<u64>) -> Result {
        self.with_flash("unlock", |flash| flash.set_lock(&range, false))
    }

    fn is_locked(&self, range: Range<u64>) -> Result<bool> {
        self.with_flash("read the protection", |flash| flash.is_locked(&range))
    }

    fn read_factory_otp(&self, offset: usize, buffer: &mut [u8]) -> Result {
        let mut flash = self.lock_state();
        let rest = flash.chip().info().raw.get(offset..);
        buffer.copy_from_slice(
            rest.and_then(|rest| rest.get(..buffer.len()))
                .ok_or(EINVAL)?,
        );
        Ok(())
    }

    fn suspend(&self) -> Result {
        self.flash.close();
        Ok(())
    }

    fn resume(&self) {
        self.flash.reopen(Flash::invalidate_state);
    }
}
