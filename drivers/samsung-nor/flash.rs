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
    die::Die,
    error::Fault,
    chip_lock::{Gate, Pass, Power},
    protection::{Known, Locks, Outcome, Protection, EVERYTHING},
};

#[pin_data]
pub(crate) struct Flash {
    #[pin]
    pub(crate) log: Mutex<Reporter>,
    pub(crate) chips: Chips,
    pub(crate) blocks: Blocks,
    pub(crate) board: Board,
    #[pin]
    pub(crate) gate: Gate<Known>,
}

impl Flash {
    pub(crate) fn new(
        device: &Device,
        chips: Chips,
        blocks: Blocks,
        board: Board,
    ) -> Result<Arc<Self>> {
        let known = Known {
            locks: KVVec::from_elem(Locks::default(), blocks.all.len(), GFP_KERNEL)?,
            frozen: false,
            astray: false,
        };
        let flash = pin_init!(Self {
            log <- new_mutex!(Reporter::new(device)),
            chips,
            blocks,
            board,
            gate <- Gate::new(known),
        });
        let flash = Arc::pin_init(flash, GFP_KERNEL)?;
        flash.protect("read the locks", |chip| chip.adopt())?;
        Ok(flash)
    }

    fn report(&self, action: &str, (address, fault): (u64, Fault)) -> Error {
        self.log
            .lock()
            .warn(fmt!("cannot {action} at {address:#x}: {fault}"));
        fault.into()
    }

    /// Runs `f` on a chip that nothing else uses, and that is in read mode.
    fn alone<T>(
        &self,
        known: &mut Known,
        f: impl FnOnce(&mut Protection<'_>) -> Outcome<T>,
    ) -> Outcome<T> {
        let mut chip = Protection {
            map: self.chips.map(),
            blocks: &self.blocks,
            scheme: self.board.scheme,
            pins: self.board.pins(),
            known,
        };
        let recovered = match chip.known.astray {
            true => chip
                .each_die(Die::leave)
                .and_then(|()| chip.refresh(&EVERYTHING)),
            false => Ok(()),
        };
        let outcome = recovered.and_then(|()| f(&mut chip));
        chip.known.astray = matches!(outcome, Err((_, Fault::Deaf)));
        outcome
    }

    /// Waits for the blocks that are being changed, runs `f`, and logs its failure.
    pub(crate) fn protect<T>(
        &self,
        action: &str,
        f: impl FnOnce(&mut Protection<'_>) -> Outcome<T>,
    ) -> Result<T> {
        let state = self.gate.seize().map_err(|fault| (0, fault));
        let outcome = state.and_then(|mut state| self.alone(&mut state.value, f));
        outcome.map_err(|failure| self.report(action, failure))
    }

    /// Like [`Flash::protect`], but a chip that does not answer does not hold up the system.
    pub(crate) fn switch(&self, power: Power, action: &str, f: fn(&mut Protection<'_>) -> Outcome) {
        if let Err(failure) = self.alone(&mut self.gate.switch(power).value, f) {
            self.report(action, failure);
        }
    }

    /// Admits a reader, or whoever wants to `change` a block.
    fn enter(&self, change: Option<(usize, &Block)>) -> Result<Pass<'_, Known>, Fault> {
        self.gate.enter(|known| {
            // Nobody has been let in since the chip went astray.
            if known.astray {
                self.alone(known, |_| Ok(())).map_err(|(_, fault)| fault)?;
            }
            change.map_or(Ok(()), |(number, block)| {
                known.locks[number].admit(block, self.board.pins())
            })
        })
    }

    /// Changes some `bytes` of a block, and reads them back. The kernel's driver looks at only one
    /// word of an erase or of a buffer, which a protected block may have right already.
    fn change(
        &self,
        block: (usize, &Block),
        bytes: Range<u64>,
        act: impl FnOnce() -> Result,
        is_right: impl Fn(usize, &[u8]) -> bool,
    ) -> Result<(), Fault> {
        let _pass = self.enter(Some(block))?;
        act().map_err(|_| Fault::Unchanged)?;
        let mut buffer = [0; 512];
        for offset in bytes.clone().step_by(buffer.len()) {
            let piece = &mut buffer[..(bytes.end - offset).min(512) as usize];
            self.chips.read(offset, piece).map_err(|_| Fault::Deaf)?;
            if !is_right((offset - bytes.start) as usize, piece) {
                return Err(Fault::Unchanged);
            }
        }
        Ok(())
    }
}

/// The part of `range` that lies in `block`: on the chip, and in the request's buffer.
fn share(block: &Block, range: &Range<u64>) -> (Range<u64>, Range<usize>) {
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
        for (_, block) in self.blocks.within(&range) {
            let (bytes, part) = share(block, &range);
            let _pass = self
                .enter(None)
                .map_err(|fault| self.report("read", (bytes.start, fault)))?;
            self.chips
                .read(bytes.start, &mut request.data[part.clone()])?;
            progress.data = part.end;
        }
        Ok(())
    }

    fn write(&self, request: Request<&[u8]>, progress: &mut Progress) -> Result {
        let range = request.offset..request.offset + request.data.len() as u64;
        for block in self.blocks.within(&range) {
            let (bytes, part) = share(block.1, &range);
            let (start, data) = (bytes.start, &request.data[part.clone()]);
            let is_right = |at, found: &[u8]| data[at..].starts_with(found);
            self.change(block, bytes, || self.chips.write(start, data), is_right)
                .map_err(|fault| self.report("write", (start, fault)))?;
            progress.data = part.end;
        }
        Ok(())
    }

    fn erase(&self, range: Range<u64>) -> Result<(), EraseError> {
        self.blocks.within(&range).try_for_each(|block| {
            let (bytes, _) = share(block.1, &range);
            let start = bytes.start;
            let is_blank = |_, found: &[u8]| found.iter().all(|&byte| byte == 0xff);
            self.change(
                block,
                bytes,
                || self.chips.erase(block.1.bytes.clone()),
                is_blank,
            )
            .map_err(|fault| EraseError {
                error: self.report("erase", (start, fault)),
                offset: Some(start),
            })
        })
    }

    fn lock(&self, range: Range<u64>) -> Result {
        self.protect("lock", |chip| chip.lock(&range))
    }

    fn unlock(&self, range: Range<u64>) -> Result {
        self.protect("unlock", |chip| chip.unlock(&range))
    }

    fn is_locked(&self, range: Range<u64>) -> Result<bool> {
        self.protect("read the locks", |chip| {
            chip.refresh(&range)?;
            let is_locked = |(number, block): (usize, _)| {
                chip.known.locks[number].check(block, chip.pins).is_err()
            };
            Ok(self.blocks.within(&range).all(is_locked))
        })
    }

    fn suspend(&self) -> Result {
        self.switch(Power::Asleep, "read the locks", |chip| chip.remember());
        Ok(())
    }

    fn resume(&self) {
        self.switch(Power::On, "restore the locks", |chip| chip.restore());
    }
}
