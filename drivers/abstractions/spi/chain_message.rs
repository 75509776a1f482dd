// SPDX-License-Identifier: GPL-2.0

//! One SPI message of a [`Chain`](super::Chain), which carries several commands.

use core::ops::Range;

use kernel::{error::to_result, prelude::*};

use super::{async_message::AsyncMessage, device::Device};
use crate::bindings::{self, spi_transfer};

/// The most commands in one message. Their transfers then fill one slab object of 4 KiB.
const MAX_COMMANDS: usize = 4096 / (2 * size_of::<spi_transfer>());

/// The clocks of a command, in Hz.
#[derive(Clone, Copy)]
pub(super) struct Clocks {
    pub(super) send_hz: u32,
    pub(super) answer_hz: u32,
}

/// The memory of one message, which is allocated once and used again and again.
pub(super) struct Buffers {
    transfers: KVec<spi_transfer>,
    /// Where each command's answer lies in `answers`. The transfers cannot tell, as a controller
    /// may change them.
    answer_ranges: KVec<Range<usize>>,
    answers: KVec<u8>,
    /// The alignment of each answer. No two answers share a cache line, because a controller may
    /// receive one by DMA and the next with the CPU.
    alignment: usize,
    /// The controller's limit on the bytes of a message, sent and received together.
    max_message: usize,
}

// SAFETY: Only a `Message` follows the pointers in `transfers`, and it sets them first.
unsafe impl Send for Buffers {}

impl Buffers {
    /// Allocates the memory for up to `count` commands, and for `answers` bytes of answers.
    pub(super) fn new(count: usize, answers: usize, max_message: usize) -> Result<Self> {
        let count = count.min(MAX_COMMANDS);
        // SAFETY: The call only reads a property of the CPU.
        let cache_line = unsafe { bindings::flash_shim_dma_get_cache_alignment() };
        Ok(Self {
            transfers: KVec::with_capacity(2 * count, GFP_KERNEL)?,
            answer_ranges: KVec::with_capacity(count, GFP_KERNEL)?,
            answers: KVec::from_elem(0, answers, GFP_KERNEL)?,
            // Even with coherent caches, a DMA engine may need whole words.
            alignment: cache_line.max(size_of::<u64>()),
            max_message,
        })
    }

    /// Whether a message that has no other command can carry one with these lengths.
    pub(super) fn can_carry(&self, command: usize, answer: usize) -> bool {
        answer <= self.answers.len() && command.saturating_add(answer) <= self.max_message
    }
}

/// A message that is being filled or sent. Dropping it waits until the controller is done with it.
///
/// # Invariants
///
/// - `buffers.transfers` has one pair for each element of `buffers.answer_ranges`. The first
///   transfer of a pair sends bytes that are borrowed for `'a`, and the second receives into that
///   range of `buffers.answers`. The ranges do not overlap.
/// - `queued` is true from a successful [`AsyncMessage::submit`] of `raw` until the wait for it.
///   Meanwhile only the SPI core uses the transfers and the answers.
/// - `device` stays bound for `'a`, and this value is not leaked.
pub(super) struct Message<'a> {
    device: &'a Device,
    buffers: &'a mut Buffers,
    raw: Pin<&'a mut AsyncMessage>,
    queued: bool,
    /// The total length of all commands and answers.
    wire_bytes: usize,
}

impl<'a> Message<'a> {
    /// Starts an empty message.
    ///
    /// # Safety
    ///
    /// `device` must stay bound for `'a`, and the message must be dropped before `'a` ends.
    pub(super) unsafe fn new(
        device: &'a Device,
        buffers: &'a mut Buffers,
        raw: Pin<&'a mut AsyncMessage>,
    ) -> Self {
        let mut this = Self {
            device,
            buffers,
            raw,
            queued: false,
            wire_bytes: 0,
        };
        // INVARIANT: There are no transfers after this. The caller guarantees the rest.
        this.clear();
        this
    }

    fn clear(&mut self) {
        self.buffers.transfers.clear();
        self.buffers.answer_ranges.clear();
        self.wire_bytes = 0;
    }

    pub(super) fn is_empty(&self) -> bool {
        self.wire_bytes == 0
    }

    /// Returns the total length of all commands and answers.
    pub(super) fn wire_bytes(&self) -> usize {
        self.wire_bytes
    }

    /// Appends a command that sends `command`, which must come from `kmalloc()`, and then receives
    /// `answer` bytes. Returns false, and adds nothing, if there is no room for it.
    pub(super) fn push(&mut self, command: &'a [u8], answer: usize, clocks: Clocks) -> bool {
        let Buffers {
            transfers,
            answer_ranges,
            answers,
            alignment,
            max_message,
        } = self.buffers;
        let start = answer_ranges
            .last()
            .map_or(0, |last| last.end.next_multiple_of(*alignment));
        let end = start.saturating_add(answer);
        let wire_bytes = self
            .wire_bytes
            .saturating_add(command.len())
            .saturating_add(answer);
        if self.queued
            || end > answers.len()
            || wire_bytes > *max_message
            || transfers.capacity() - transfers.len() < 2
            || answer_ranges.push_within_capacity(start..end).is_err()
        {
            return false;
        }

        // On the last transfer of a message, `cs_change` would keep chip select asserted.
        if let Some(previous) = transfers.last_mut() {
            previous.set_cs_change(1);
            // With the default unit, a delay of zero would mean 10 us. The device's `cs_inactive`
            // delay still applies.
            previous.cs_change_delay.unit = bindings::SPI_DELAY_UNIT_NSECS as u8;
        }
        // INVARIANT: The check above has found room for both transfers, and all earlier answers end
        // at or before `start`.
        let _ = transfers.push_within_capacity(spi_transfer {
            tx_buf: command.as_ptr().cast(),
            len: command.len() as u32,
            speed_hz: clocks.send_hz,
            bits_per_word: 8,
            ..Default::default()
        });
        let _ = transfers.push_within_capacity(spi_transfer {
            rx_buf: answers.as_mut_ptr().wrapping_add(start).cast(),
            len: answer as u32,
            speed_hz: clocks.answer_hz,
            bits_per_word: 8,
            ..Default::default()
        });
        self.wire_bytes = wire_bytes;
        true
    }

    /// Hands the message to the controller, unless that has been done, and does not wait for it.
    /// Returns true if it is queued and has not ended yet.
    ///
    /// A failure is left to [`Message::finish`]: `spi_async()` fails while the bus is locked, where a
    /// synchronous message waits, and any other error occurs again there.
    pub(super) fn queue(&mut self) -> bool {
        if !self.queued {
            let transfers = &mut self.buffers.transfers;
            let (list, count) = (transfers.as_mut_ptr(), transfers.len() as u32);
            // SAFETY: `raw` is not in use. By the invariant the device stays bound and the buffers
            // stay valid until `finish` or `drop` has waited for the message.
            self.queued = unsafe { self.raw.as_ref().submit(self.device, list, count) }.is_ok();
        }
        // SAFETY: By the invariant `submit` has succeeded.
        self.queued && !unsafe { self.raw.is_done() }
    }

    /// Waits for the message if it is queued, and returns the result. Returns `None` otherwise.
    fn wait(&mut self) -> Option<Result> {
        // SAFETY: By the invariant `submit` has succeeded, and nobody has waited since.
        core::mem::take(&mut self.queued).then(|| unsafe { self.raw.wait() })
    }

    /// Waits for the message, or sends it now if it is not queued. Then passes each answer to
    /// `handler`, until that fails. After a success the message is empty.
    pub(super) fn finish(&mut self, handler: &mut dyn FnMut(&mut [u8]) -> Result) -> Result {
        self.wait().unwrap_or_else(|| {
            let transfers = &mut self.buffers.transfers;
            let (list, count) = (transfers.as_mut_ptr(), transfers.len() as u32);
            // SAFETY: By the invariant the device is bound and the buffers are valid. The SPI core
            // has finished with them when the call returns.
            to_result(unsafe {
                bindings::flash_shim_spi_sync_transfer(self.device.as_raw(), list, count)
            })
        })?;
        for range in &self.buffers.answer_ranges {
            handler(self.buffers.answers.get_mut(range.clone()).ok_or(EINVAL)?)?;
        }
        self.clear();
        Ok(())
    }
}

impl Drop for Message<'_> {
    fn drop(&mut self) {
        // The chain has failed already, so this message's own result does not matter.
        let _ = self.wait();
    }
}
