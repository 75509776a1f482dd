// SPDX-License-Identifier: GPL-2.0

//! The MTD operations of a card. They take requests of any size from many threads, and split them
//! into pieces that hold a pair's lock only briefly.

use core::ops::Range;

use flash_abstractions::{
    log::DeviceLog,
    mtd::{EraseError, Operations, Progress, Request},
};
use kernel::{
    device::Device,
    new_mutex,
    prelude::*,
    sync::{Arc, Mutex},
};

use crate::{
    arbiter::Arbiter,
    checksum::Checksum,
    common_memory::{CommonMemory, Geometry},
    eeprom::{self, MIN_SIZE},
    erase,
    error::CardError,
    pair::{READ_CYCLES, WRITE_SLICE},
    slot::{Settings, Slot},
};

/// A registered card in a slot of type `S`.
#[pin_data]
pub struct Card<S> {
    #[pin]
    log: Mutex<DeviceLog>,
    pub(crate) memory: CommonMemory<S>,
    /// Held while the attribute memory is in use.
    #[pin]
    attributes: Mutex<()>,
    /// The checksum of the block headers at the last suspend, to detect a changed card on resume.
    /// `None` if the card could not be read.
    #[pin]
    suspend_checksum: Mutex<Option<Checksum>>,
}

/// Splits `range` at each multiple of `step`, which is a power of two.
fn split_aligned(range: Range<usize>, step: usize) -> impl Iterator<Item = Range<usize>> {
    let starts = (range.start & !(step - 1)..range.end).step_by(step);
    starts.map(move |start| start.max(range.start)..range.end.min(start + step))
}

impl<S: Slot> Card<S> {
    pub(crate) fn new(
        device: &Device,
        slot: S,
        settings: Settings,
        geometry: Geometry,
    ) -> Result<Arc<Self>> {
        let arbiter = KBox::pin_init(Arbiter::new(slot, settings.max_active), GFP_KERNEL)?;
        let memory = CommonMemory::new(arbiter, geometry)?;
        let card = pin_init!(Self {
            log <- new_mutex!(DeviceLog::new(device)),
            memory,
            attributes <- new_mutex!(()),
            suspend_checksum <- new_mutex!(None),
        });
        Arc::pin_init(card, GFP_KERNEL)
    }

    /// The slot that the card is in.
    pub fn slot(&self) -> &S {
        &self.memory.arbiter.card_slot
    }

    /// Turns Vpp off, logs that `action` failed at `address`, and returns the error code. If the
    /// card slot shows that the card is removed or write-protected, that is reported as the cause.
    fn report(&self, action: &str, address: usize, error: CardError) -> Error {
        self.memory.arbiter.turn_vpp_off();
        let error = match error {
            CardError::Suspended => error,
            _ if self.memory.arbiter.check_presence().is_err() => CardError::Removed,
            CardError::CommandsIgnored if self.slot().is_write_protected() => {
                CardError::WriteProtected
            }
            _ => error,
        };
        self.log
            .lock()
            .warn(fmt!("cannot {action} at {address:#x}: {error}"));
        error.into()
    }

    /// Reads a range within one block. If that block is being erased, waits for the erase to end.
    fn read_slice(&self, address: usize, bytes: &mut [u8]) -> Result<(), CardError> {
        let (memory, block) = (&self.memory, self.memory.geometry.layout.block_size());
        memory.arbiter.check_available()?;
        let mut pair = memory.lock_pair(address)?;
        let _claim;
        if pair.is_erasing(address & !(block - 1)) {
            drop(pair);
            _claim = memory.arbiter.claim(memory.pair_index(address))?;
            pair = memory.lock_pair(address)?;
        }
        pair.read(&memory.io(), address, bytes)?;
        drop(pair);
        // Read cycles cannot fail, so check that the card was there throughout.
        memory.arbiter.check_available()
    }

    /// Writes a range within one block, and adds the bytes that were written and verified to
    /// `done`.
    fn write_block(&self, address: usize, data: &[u8], done: &mut usize) -> Result<(), CardError> {
        let memory = &self.memory;
        let claim = memory.arbiter.claim(memory.pair_index(address))?;
        memory.prepare(&claim, address)?;
        for slice in split_aligned(address..address + data.len(), WRITE_SLICE) {
            let bytes = &data[slice.start - address..slice.end - address];
            memory
                .lock_pair(address)?
                .write(&memory.io(), slice.start, bytes)?;
            memory.arbiter.check_presence()?;
            *done += bytes.len();
        }
        Ok(())
    }

    /// A checksum of the first 64 bytes of every block, where file systems keep their headers.
    /// `None` if a block cannot be read.
    fn checksum_block_headers(&self) -> Option<Checksum> {
        let memory = &self.memory;
        let mut bytes = [0; 64];
        let mut checksum = Checksum::default();
        for block in (0..memory.geometry.size).step_by(memory.geometry.layout.block_size()) {
            let mut pair = memory.lock_pair(block).ok()?;
            pair.read(&memory.io(), block, &mut bytes).ok()?;
            checksum.update(&bytes);
        }
        Some(checksum)
    }

    /// Waits for the blocks that are being written or erased, and refuses further work until
    /// [`Card::resume_card`].
    pub fn suspend_card(&self) {
        let mut suspend_checksum = self.suspend_checksum.lock();
        if self.memory.arbiter.suspend() {
            let _attributes = self.attributes.lock();
            *suspend_checksum = self.checksum_block_headers();
        }
    }

    /// Waits for the blocks that are being written or erased, and refuses all further work.
    pub fn shut_down(&self) {
        self.memory.arbiter.shut_down();
        self.suspend_card();
    }

    /// Undoes one [`Card::suspend_card`]. If the block headers have changed meanwhile, the card is
    /// treated as removed.
    pub fn resume_card(&self) {
        let before = self.suspend_checksum.lock();
        let arbiter = &self.memory.arbiter;
        if arbiter.is_last_resume()
            && (before.is_none() || self.checksum_block_headers() != *before)
        {
            self.log.lock().warn(fmt!(
                "the card may have been changed during sleep: bind it anew"
            ));
            arbiter.mark_removed();
        }
        arbiter.resume();
    }

    /// Reads the attribute EEPROM. `offset` counts its bytes, not card addresses.
    pub(crate) fn read_attributes(&self, offset: usize, bytes: &mut [u8]) -> Result {
        let _attributes = self.attributes.lock();
        self.memory.arbiter.check_available()?;
        eeprom::read(self.slot().bus(), offset, bytes);
        Ok(self.memory.arbiter.check_available()?)
    }

    /// Writes and verifies the attribute EEPROM. `offset` counts its bytes, not card addresses.
    pub(crate) fn write_attributes(&self, offset: usize, bytes: &[u8]) -> Result {
        const ACTION: &str = "write the attribute memory";
        let first = offset;
        for (offset, &byte) in (offset..).zip(bytes) {
            let _attributes = self.attributes.lock();
            // An EEPROM that was blank at the probe has an unknown size. Measure it again at each
            // possible end, so that the write does not wrap around into the CIS.
            let may_wrap = offset >= MIN_SIZE && (offset == first || offset % MIN_SIZE == 0);
            if may_wrap && eeprom::contents(self.slot().bus())?.len() <= offset {
                self.log
                    .lock()
                    .warn(fmt!("the attribute memory ends before {offset:#x}"));
                return Err(ENOSPC);
            }
            let check = || match self.slot().is_write_protected() {
                true => Err(CardError::WriteProtected),
                false => self.memory.arbiter.check_available(),
            };
            check().map_err(|error| self.report(ACTION, offset, error))?;
            if !eeprom::write(self.slot().bus(), offset, byte) {
                let error = check().err().unwrap_or(CardError::AttributesReadOnly);
                return Err(self.report(ACTION, offset, error));
            }
        }
        Ok(())
    }
}

impl<S: Slot> Operations for Card<S> {
    fn read(&self, request: Request<&mut [u8]>, progress: &mut Progress) -> Result {
        let start = usize::try_from(request.offset)?;
        let step = READ_CYCLES * self.memory.geometry.layout.width().bytes();
        for slice in split_aligned(start..start + request.data.len(), step) {
            let bytes = &mut request.data[slice.start - start..slice.end - start];
            self.read_slice(slice.start, bytes)
                .map_err(|error| self.report("read", slice.start, error))?;
            progress.data += bytes.len();
        }
        Ok(())
    }

    fn write(&self, request: Request<&[u8]>, progress: &mut Progress) -> Result {
        let start = usize::try_from(request.offset)?;
        for block in split_aligned(
            start..start + request.data.len(),
            self.memory.geometry.layout.block_size(),
        ) {
            let data = &request.data[block.start - start..block.end - start];
            self.write_block(block.start, data, &mut progress.data)
                .map_err(|error| self.report("write", start + progress.data, error))?;
        }
        Ok(())
    }

    fn erase(&self, range: Range<u64>) -> Result<(), EraseError> {
        let range = range.start as usize..range.end as usize;
        let mut erases = KVec::new();
        for erase in split_aligned(range, self.memory.io().pair_size()) {
            erases
                .push(erase::PairErase::new(erase), GFP_KERNEL)
                .map_err(Error::from)?;
        }
        erase::run(&self.memory, &mut erases).map_err(|(block, error)| EraseError {
            error: self.report("erase", block, error),
            offset: Some(block as u64),
        })
    }

    fn suspend(&self) -> Result {
        self.suspend_card();
        Ok(())
    }

    fn resume(&self) {
        self.resume_card();
    }
}
