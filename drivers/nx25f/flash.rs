// SPDX-License-Identifier: GPL-2.0

//! The chip as pages and erase blocks, shared between threads.

mod badblocks;
mod erase;
mod locking;
mod read;
mod report;
mod request;
mod rewrite;
mod turns;
mod write;

use flash_abstractions::{
    delay::sleep_exactly,
    mtd::{Description, EraseError, Operations, Progress, Request},
};
use kernel::{
    device::Device,
    prelude::*,
    sync::{aref::ARef, Arc},
};

use core::ops::Range;

use crate::{
    chip::{Chip, Papers},
    fault::{Fault, Outcome},
    format::{self, Codec, OOB_SIZE, PAGE_SIZE},
    geometry::{Image, Sector, SECTORS, SECTOR_SIZE},
    locks::Locks,
    map::{Block, Map, Page},
};
use badblocks::Table;
use report::Reporter;
use turns::Turns;

/// From this many corrected bits on, users are told to move the data: three quarters of the
/// strength, as for raw NAND.
const BITFLIP_THRESHOLD: u32 = 6;

/// For how long a call waits that comes after a shutdown. The power is gone by then, and so no file
/// system has to cope with an error in its last moments.
const LAST_MOMENTS_US: u32 = 30_000_000;

/// What only the thread whose turn it is may touch.
struct State {
    chip: KBox<Chip>,
    codec: Codec,
    bad: Table,
    locks: KBox<Locks>,
    reporter: Reporter,
    /// Pages that were not programmed because they held the right bytes already.
    skipped: u64,
}

#[pin_data]
pub(crate) struct Flash {
    device: ARef<Device>,
    pub(crate) papers: KBox<Papers>,
    pub(crate) map: Map,
    #[pin]
    state: Turns<State>,
}

impl Flash {
    /// Builds the bad-block table, and logs why if it cannot.
    #[inline(never)]
    pub(crate) fn new(
        device: &Device,
        mut chip: KBox<Chip>,
        papers: KBox<Papers>,
        map: Map,
    ) -> Result<Arc<Self>> {
        let bad = Table::scan(&mut chip, &map)
            .inspect_err(|fault| dev_err!(device, "cannot scan for bad blocks: {fault}\n"))?;
        let codec = Codec::new().inspect_err(|error| {
            dev_err!(
                device,
                "cannot set up BCH ({error:?}): CONFIG_BCH_CONST_PARAMS must be off\n"
            )
        })?;
        let state = State {
            chip,
            codec,
            bad,
            locks: KBox::new(Locks::default(), GFP_KERNEL)?,
            reporter: Reporter::new(device),
            skipped: 0,
        };
        let flash = pin_init!(Self {
            device: device.into(),
            papers,
            map,
            state <- Turns::new(state),
        });
        Arc::pin_init(flash, GFP_KERNEL)
    }

    pub(crate) fn description(&self, writable: bool) -> Description {
        let bytes = |range: Range<usize>| range.start as u32..range.end as u32;
        Description {
            size: u64::from(SECTORS) * PAGE_SIZE as u64,
            block_size: self.block_size(),
            page_size: PAGE_SIZE as u32,
            oob_size: OOB_SIZE as u32,
            oob_free: bytes(format::FREE),
            oob_ecc: bytes(format::ECC),
            ecc_strength: format::STRENGTH as u32,
            bitflip_threshold: BITFLIP_THRESHOLD,
            factory_otp_size: SECTOR_SIZE as u32,
            writable,
            no_erase: true,
        }
    }

    /// Lends out the chip, to look at.
    pub(crate) fn with_chip<T>(&self, look: impl FnOnce(&mut Chip) -> T) -> T {
        look(&mut self.state.take().chip)
    }

    /// Reads a sector as it is, whatever the map and the format make of it.
    pub(crate) fn read_sector(&self, sector: Sector, into: &mut Image) -> Result {
        let result = self.with_chip(|chip| chip.read_steady(sector, into, &mut |_| ()));
        self.conclude("read", None, result.map(|_| ()))
    }

    pub(crate) fn skipped(&self) -> u64 {
        self.state.take().skipped
    }

    pub(crate) fn is_bad_block(&self, block: Block) -> bool {
        self.state.take().bad.contains(block)
    }

    fn block_size(&self) -> u32 {
        u32::from(self.map.layout().pages_per_block()) * PAGE_SIZE as u32
    }

    fn block_at(&self, offset: u64) -> Outcome<Block> {
        let page = request::pages(&(offset..offset.saturating_add(1)))?.next();
        Ok(self.map.block(page.ok_or(Fault::OutOfRange)?))
    }

    fn offset(&self, page: Page) -> u64 {
        u64::from(page.number()) * PAGE_SIZE as u64
    }

    /// Ends an `action` that began at `offset`: explains a fault, and turns it into an error code.
    fn conclude<T>(&self, action: &str, offset: Option<u64>, result: Outcome<T>) -> Result<T> {
        if matches!(result, Err(Fault::ShutDown)) {
            sleep_exactly(LAST_MOMENTS_US);
        }
        let block = offset.and_then(|offset| self.block_at(offset).ok());
        let mut state = self.state.peek();
        state.bad.witness(block, result.as_ref().err().copied());
        if let Err(fault) = result {
            state.reporter.warn(fmt!("cannot {action}: {fault}"));
        }
        Ok(result?)
    }
}

impl Operations for Flash {
    fn read(&self, request: Request<&mut [u8]>, progress: &mut Progress) -> Result {
        self.conclude(
            "read",
            Some(request.offset),
            self.read_pages(request, progress),
        )
    }

    fn write(&self, request: Request<&[u8]>, progress: &mut Progress) -> Result {
        self.conclude(
            "write",
            Some(request.offset),
            self.write_pages(request, progress),
        )
    }

    fn erase(&self, range: Range<u64>) -> Result<(), EraseError> {
        let result = self.erase_blocks(&range);
        let offset = match result {
            Err(Fault::Worn(sector) | Fault::BadBlock(sector)) => {
                Some(self.offset(self.map.page(sector)) & !u64::from(self.block_size() - 1))
            }
            _ => None,
        };
        self.conclude("erase", Some(range.start), result)
            .map_err(|error| EraseError { error, offset })
    }

    fn is_bad(&self, offset: u64) -> Result<bool> {
        Ok(self.is_bad_block(self.block_at(offset)?))
    }

    fn mark_bad(&self, offset: u64) -> Result<bool> {
        self.conclude(
            "mark a block bad",
            None,
            self.retire(self.block_at(offset)?),
        )
    }

    fn revive(&self, offset: u64) -> Result {
        self.conclude("remove a mark", None, self.unmark(self.block_at(offset)?))
    }

    fn set_partitions(&self, partitions: &[Range<u64>]) {
        self.state
            .peek()
            .locks
            .set_partitions(&self.map, partitions);
    }

    fn lock(&self, range: Range<u64>) -> Result {
        self.conclude("lock", None, self.change_locks(&range, true))
    }

    fn unlock(&self, range: Range<u64>) -> Result {
        self.conclude("unlock", None, self.change_locks(&range, false))
    }

    fn is_locked(&self, range: Range<u64>) -> Result<bool> {
        self.conclude("read the protection", None, self.is_range_locked(&range))
    }

    fn read_factory_otp(&self, offset: usize, buffer: &mut [u8]) -> Result {
        let bytes = self
            .papers
            .raw
            .get(offset..)
            .and_then(|rest| rest.get(..buffer.len()));
        buffer.copy_from_slice(bytes.ok_or(EINVAL)?);
        Ok(())
    }

    fn suspend(&self) -> Result {
        self.state.close();
        Ok(())
    }

    fn resume(&self) {
        self.state.reopen(|state| state.chip.take_back());
    }
}
