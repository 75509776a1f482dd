// SPDX-License-Identifier: GPL-2.0

//! Erases a range of blocks, in as many pairs at once as the arbiter allows.

use core::ops::Range;

use flash_abstractions::delay::sleep_exactly;

use crate::{arbiter::Claim, common_memory::CommonMemory, error::CardError, slot::Slot};

/// The time between two status reads during an erase.
const POLL_US: u32 = 10_000;

/// The part of an erase request that lies in one pair of flash devices.
pub(crate) struct PairErase<'a, S: Slot> {
    /// The card addresses that have yet to be erased.
    blocks: Range<usize>,
    /// The exclusive right to erase this pair of devices, held while the first block of `blocks` is
    /// being erased.
    claim: Option<Claim<'a, S>>,
}

impl<'a, S: Slot> PairErase<'a, S> {
    pub(crate) fn new(blocks: Range<usize>) -> Self {
        Self {
            blocks,
            claim: None,
        }
    }

    /// Starts to erase the next block. If the pair of devices cannot be reserved at once, waits for
    /// it if `wait` is true, and otherwise does nothing.
    fn start(&mut self, memory: &'a CommonMemory<S>, wait: bool) -> Result<(), CardError> {
        let block = self.blocks.start;
        let claim = match wait {
            true => Some(memory.arbiter.claim(memory.pair_index(block))?),
            false => memory.arbiter.try_claim(memory.pair_index(block)),
        };
        if let Some(claim) = claim {
            memory.prepare(&claim, block)?;
            memory.lock_pair(block)?.start_erase(&memory.io(), block);
            self.claim = Some(claim);
        }
        Ok(())
    }

    /// If the running erase has ended, verifies the block, releases the pair of devices and
    /// advances to the next block.
    fn poll(&mut self, memory: &CommonMemory<S>) -> Result<(), CardError> {
        let block = self.blocks.start;
        let presence = memory.arbiter.check_presence();
        let Some(result) = memory
            .lock_pair(block)?
            .poll_erase(&memory.io(), presence.is_err())
        else {
            return Ok(());
        };
        let _claim = self.claim.take();
        presence.and(result)?;
        check_blank(memory, block)?;
        memory.arbiter.check_presence()?;
        self.blocks.start += memory.geometry.layout.block_size();
        Ok(())
    }
}

/// Checks that the block reads as all FFh. The status alone is not enough: a device that lost power
/// briefly during the erase also reports success.
fn check_blank<S: Slot>(memory: &CommonMemory<S>, block: usize) -> Result<(), CardError> {
    let mut bytes = [0; 512];
    for address in (block..block + memory.geometry.layout.block_size()).step_by(bytes.len()) {
        memory
            .lock_pair(address)?
            .read(&memory.io(), address, &mut bytes)?;
        if bytes != [0xff; 512] {
            return Err(CardError::VerifyFailed);
        }
    }
    Ok(())
}

/// Runs all `erases` to their end. After a failure, running blocks are finished and no new ones are
/// started. The error holds the address of the first block that failed.
pub(crate) fn run<'a, S: Slot>(
    memory: &'a CommonMemory<S>,
    erases: &mut [PairErase<'a, S>],
) -> Result<(), (usize, CardError)> {
    let mut result = Ok(());
    loop {
        for erase in erases.iter_mut().filter(|erase| erase.claim.is_some()) {
            result = result.and(
                erase
                    .poll(memory)
                    .map_err(|error| (erase.blocks.start, error)),
            );
        }
        let mut running = erases.iter().any(|erase| erase.claim.is_some());
        for erase in erases.iter_mut() {
            if result.is_ok() && erase.claim.is_none() && !erase.blocks.is_empty() {
                result = erase
                    .start(memory, !running)
                    .map_err(|error| (erase.blocks.start, error));
                running |= erase.claim.is_some();
            }
        }
        if !running {
            return result;
        }
        sleep_exactly(POLL_US);
    }
}
