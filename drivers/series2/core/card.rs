// SPDX-License-Identifier: GPL-2.0

//! The card as its users see it: requests of any size, from many threads.

use core::ops::Range;

use flash_abstractions::{
    log::Reporter,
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
    common_memory::Array,
    eeprom::{self, SMALLEST},
    erase,
    error::Fault,
    io::Shape,
    pair::{READ_CYCLES, WRITE_SLICE},
    slot::{Settings, Slot},
};

/// A card in a slot `S`.
#[pin_data]
pub struct Card<S> {
    #[pin]
    log: Mutex<Reporter>,
    pub(crate) array: Array<S>,
    /// Held while the attribute memory is in use.
    #[pin]
    attributes: Mutex<()>,
    /// What the card held when it went to sleep.
    #[pin]
    fingerprint: Mutex<Option<u64>>,
}

/// Splits `range` at each multiple of `step`, which is a power of two.
fn pieces(range: Range<usize>, step: usize) -> impl Iterator<Item = Range<usize>> {
    let starts = (range.start & !(step - 1)..range.end).step_by(step);
    starts.map(move |start| start.max(range.start)..range.end.min(start + step))
}

impl<S: Slot> Card<S> {
    pub(crate) fn new(
        device: &Device,
        slot: S,
        settings: Settings,
        shape: Shape,
        size: usize,
    ) -> Result<Arc<Self>> {
        let arbiter = KBox::pin_init(Arbiter::new(slot, settings.max_active), GFP_KERNEL)?;
        let array = Array::new(arbiter, shape, size)?;
        let card = pin_init!(Self {
            log <- new_mutex!(Reporter::new(device)),
            array,
            attributes <- new_mutex!(()),
            fingerprint <- new_mutex!(None),
        });
        Arc::pin_init(card, GFP_KERNEL)
    }

    /// The slot that it is in.
    pub fn slot(&self) -> &S {
        &self.array.arbiter.place
    }

    /// Logs a failure, with the slot's explanation if that has a better one.
    fn report(&self, action: &str, address: usize, fault: Fault) -> Error {
        let fault = match fault {
            Fault::Asleep => fault,
            _ if self.array.arbiter.check_presence().is_err() => Fault::Gone,
            Fault::Deaf if self.slot().is_write_protected() => Fault::Protected,
            _ => fault,
        };
        self.log
            .lock()
            .warn(fmt!("cannot {action} at {address:#x}: {fault}"));
        fault.into()
    }

    fn read_slice(&self, address: usize, bytes: &mut [u8]) -> Result<(), Fault> {
        let (array, block) = (&self.array, self.array.shape.block());
        array.arbiter.admit()?;
        let mut bank = array.bank(address)?;
        let _claim;
        if bank.is_erasing(address & !(block - 1)) {
            drop(bank);
            _claim = array.arbiter.claim(array.number(address))?;
            bank = array.bank(address)?;
        }
        bank.read(&array.port(), address, bytes)?;
        drop(bank);
        // An empty slot reads as well as a card.
        array.arbiter.admit()
    }

    /// Writes within one block, and counts what is `done`.
    fn write_block(&self, address: usize, data: &[u8], done: &mut usize) -> Result<(), Fault> {
        let array = &self.array;
        let claim = array.arbiter.claim(array.number(address))?;
        array.prepare(&claim, address)?;
        for slice in pieces(address..address + data.len(), WRITE_SLICE) {
            let bytes = &data[slice.start - address..slice.end - address];
            array
                .bank(address)?
                .write(&array.port(), slice.start, bytes)?;
            array.arbiter.check_presence()?;
            *done += bytes.len();
        }
        Ok(())
    }

    /// The start of every block, where file systems keep their headers.
    fn take_fingerprint(&self) -> Option<u64> {
        let array = &self.array;
        let mut bytes = [0; 64];
        let mut blocks = (0..array.size).step_by(array.shape.block());
        blocks.try_fold(0u64, |sum, block| {
            array
                .bank(block)
                .ok()?
                .read(&array.port(), block, &mut bytes)
                .ok()?;
            let mix = |sum: u64, &byte| (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
            Some(bytes.iter().fold(sum, mix))
        })
    }

    /// Ends the blocks that are being changed, and refuses further work until [`Card::wake`].
    pub fn sleep(&self) {
        let mut fingerprint = self.fingerprint.lock();
        if self.array.arbiter.pause() {
            let _attributes = self.attributes.lock();
            *fingerprint = self.take_fingerprint();
        }
    }

    /// Ends the blocks that are being changed, and refuses further work for good.
    pub fn shut_down(&self) {
        self.array.arbiter.close();
        self.sleep();
    }

    /// Undoes one [`Card::sleep`], unless the card is no longer the same.
    pub fn wake(&self) {
        let before = self.fingerprint.lock();
        let arbiter = &self.array.arbiter;
        if arbiter.is_last_pause() && (before.is_none() || self.take_fingerprint() != *before) {
            self.log.lock().warn(fmt!(
                "the card may have been changed during sleep: bind it anew"
            ));
            arbiter.disown();
        }
        arbiter.unpause();
    }

    pub(crate) fn read_attributes(&self, offset: usize, bytes: &mut [u8]) -> Result {
        let _attributes = self.attributes.lock();
        self.array.arbiter.admit()?;
        eeprom::read(self.slot().bus(), offset, bytes);
        Ok(self.array.arbiter.admit()?)
    }

    pub(crate) fn write_attributes(&self, offset: usize, bytes: &[u8]) -> Result {
        const ACTION: &str = "write the attribute memory";
        let first = offset;
        for (offset, &byte) in (offset..).zip(bytes) {
            let _attributes = self.attributes.lock();
            // While it was blank, a small one could not be told from a large one.
            let may_wrap = offset >= SMALLEST && (offset == first || offset % SMALLEST == 0);
            if may_wrap && eeprom::contents(self.slot().bus())?.len() <= offset {
                self.log
                    .lock()
                    .warn(fmt!("the attribute memory ends before {offset:#x}"));
                return Err(ENOSPC);
            }
            let check = || match self.slot().is_write_protected() {
                true => Err(Fault::Protected),
                false => self.array.arbiter.admit(),
            };
            check().map_err(|fault| self.report(ACTION, offset, fault))?;
            if !eeprom::write(self.slot().bus(), offset, byte) {
                let fault = check().err().unwrap_or(Fault::FixedAttributes);
                return Err(self.report(ACTION, offset, fault));
            }
        }
        Ok(())
    }
}

impl<S: Slot> Operations for Card<S> {
    fn read(&self, request: Request<&mut [u8]>, progress: &mut Progress) -> Result {
        let start = usize::try_from(request.offset)?;
        let step = READ_CYCLES * self.array.shape.width().bytes();
        for slice in pieces(start..start + request.data.len(), step) {
            let bytes = &mut request.data[slice.start - start..slice.end - start];
            self.read_slice(slice.start, bytes)
                .map_err(|fault| self.report("read", slice.start, fault))?;
            progress.data += bytes.len();
        }
        Ok(())
    }

    fn write(&self, request: Request<&[u8]>, progress: &mut Progress) -> Result {
        let start = usize::try_from(request.offset)?;
        for block in pieces(start..start + request.data.len(), self.array.shape.block()) {
            let data = &request.data[block.start - start..block.end - start];
            self.write_block(block.start, data, &mut progress.data)
                .map_err(|fault| self.report("write", start + progress.data, fault))?;
        }
        Ok(())
    }

    fn erase(&self, range: Range<u64>) -> Result<(), EraseError> {
        let range = range.start as usize..range.end as usize;
        let mut shares = KVec::new();
        for share in pieces(range, self.array.shape.bank()) {
            shares
                .push(erase::Share::new(share), GFP_KERNEL)
                .map_err(Error::from)?;
        }
        erase::run(&self.array, &mut shares).map_err(|(block, fault)| EraseError {
            error: self.report("erase", block, fault),
            offset: Some(block as u64),
        })
    }

    fn suspend(&self) -> Result {
        self.sleep();
        Ok(())
    }

    fn resume(&self) {
        self.wake();
    }
}
