// SPDX-License-Identifier: GPL-2.0

//! An erase of many blocks, in as many pairs at once as the arbiter grants.

use core::ops::Range;

use flash_abstractions::delay::sleep_exactly;

use crate::{arbiter::Claim, common_memory::Array, error::Fault, slot::Slot};

const POLL_US: u32 = 10_000;

/// The blocks of one pair that have yet to be erased. With a claim, the first is under way.
pub(crate) struct Share<'a, S: Slot> {
    blocks: Range<usize>,
    claim: Option<Claim<'a, S>>,
}

impl<'a, S: Slot> Share<'a, S> {
    pub(crate) fn new(blocks: Range<usize>) -> Self {
        Self {
            blocks,
            claim: None,
        }
    }

    /// Starts the next block, if the pair is free or the caller has nothing else to `wait` for.
    fn start(&mut self, array: &'a Array<S>, wait: bool) -> Result<(), Fault> {
        let block = self.blocks.start;
        let claim = match wait {
            true => Some(array.arbiter.claim(array.number(block))?),
            false => array.arbiter.try_claim(array.number(block)),
        };
        if let Some(claim) = claim {
            array.prepare(&claim, block)?;
            array.bank(block)?.start_erase(&array.port(), block);
            self.claim = Some(claim);
        }
        Ok(())
    }

    /// Moves on if the block is done.
    fn poll(&mut self, array: &Array<S>) -> Result<(), Fault> {
        let block = self.blocks.start;
        let presence = array.arbiter.check_presence();
        let Some(result) = array
            .bank(block)?
            .poll_erase(&array.port(), presence.is_err())
        else {
            return Ok(());
        };
        let _claim = self.claim.take();
        presence.and(result)?;
        check_blank(array, block)?;
        array.arbiter.check_presence()?;
        self.blocks.start += array.shape.block();
        Ok(())
    }
}

/// A device that has lost its power for a moment reports success as well.
fn check_blank<S: Slot>(array: &Array<S>, block: usize) -> Result<(), Fault> {
    let mut bytes = [0; 512];
    for address in (block..block + array.shape.block()).step_by(bytes.len()) {
        array
            .bank(address)?
            .read(&array.port(), address, &mut bytes)?;
        if bytes != [0xff; 512] {
            return Err(Fault::Unchanged);
        }
    }
    Ok(())
}

/// After a failure, the blocks that are under way are finished, and no others started. The error
/// has the first block that failed.
pub(crate) fn run<'a, S: Slot>(
    array: &'a Array<S>,
    shares: &mut [Share<'a, S>],
) -> Result<(), (usize, Fault)> {
    let mut outcome = Ok(());
    loop {
        for share in shares.iter_mut().filter(|share| share.claim.is_some()) {
            outcome = outcome.and(
                share
                    .poll(array)
                    .map_err(|fault| (share.blocks.start, fault)),
            );
        }
        let mut running = shares.iter().any(|share| share.claim.is_some());
        for share in shares.iter_mut() {
            if outcome.is_ok() && share.claim.is_none() && !share.blocks.is_empty() {
                outcome = share
                    .start(array, !running)
                    .map_err(|fault| (share.blocks.start, fault));
                running |= share.claim.is_some();
            }
        }
        if !running {
            return outcome;
        }
        sleep_exactly(POLL_US);
    }
}
