// SPDX-License-Identifier: GPL-2.0

//! Sending many short commands in one or two SPI messages.
//!
//! Each message has a fixed cost, so a batch of commands is faster in one message than in many. A
//! long batch is split in two, so that the answers in the first message can be processed while the
//! second is still on the wire.

use core::{ops::Range, slice};

use kernel::{device::Core, error::to_result, prelude::*};
use pin_init::stack_pin_init;

use super::{async_message::AsyncMessage, device::Device, link::Link};
use crate::bindings::{self, spi_transfer};

/// The longest cache line of any supported architecture, in bytes. No two answers share a line,
/// because a controller may receive one by DMA and the next with the CPU.
const CACHE_LINE: usize = 128;

/// The length in bytes from which a chain (a batch of SPI commands) is split into two messages.
const SPLIT_THRESHOLD: usize = 2048;

/// The second message of a split chain has at least `1 / TAIL_DIVISOR` of the bytes.
const TAIL_DIVISOR: usize = 16;

/// A function that is given the answer to each command. If it fails, the chain stops with its
/// error.
type AnswerHandler<'a> = dyn FnMut(&mut [u8]) -> Result + 'a;

/// A batch of SPI commands. Each command asserts chip select, sends some bytes, receives an answer,
/// and releases chip select.
///
/// # Invariants
///
/// `transfers` has one pair for each element of `answer_ranges`. The first transfer of a pair sends
/// from `commands`, and the second receives into that range of `answers`. The ranges do not
/// overlap, and neither buffer is ever resized.
pub struct Chain {
    transfers: KVec<spi_transfer>,
    /// The byte range of each command's answer within the `answers` buffer. The transfers cannot
    /// tell, as a controller may change them.
    answer_ranges: KVec<Range<usize>>,
    commands: KVec<u8>,
    answers: KVec<u8>,
    /// How many bytes of `commands` are in use.
    commands_used: usize,
    /// How many bytes of `answers` are in use, with their padding.
    answers_used: usize,
    /// The total length of all commands and answers.
    wire_bytes: usize,
    max_transfer: usize,
    max_message: usize,
}

// SAFETY: The pointers in `transfers` that we follow lead into buffers that the chain owns.
unsafe impl Send for Chain {}

impl Chain {
    /// Allocates a chain for up to `count` commands of `command` bytes each, and for a total of
    /// `answers` bytes of answers. Each answer uses its length rounded up to a multiple of 128.
    pub fn new(
        device: &Device<Core<'_>>,
        count: usize,
        command: usize,
        answers: usize,
    ) -> Result<Self> {
        // INVARIANT: There are no transfers.
        Ok(Self {
            transfers: KVec::with_capacity(count.saturating_mul(2), GFP_KERNEL)?,
            answer_ranges: KVec::with_capacity(count, GFP_KERNEL)?,
            commands: KVec::from_elem(0, count.saturating_mul(command), GFP_KERNEL)?,
            answers: KVec::from_elem(0, answers, GFP_KERNEL)?,
            commands_used: 0,
            answers_used: 0,
            wire_bytes: 0,
            max_transfer: device.max_transfer_size(),
            max_message: device.max_message_size(),
        })
    }

    /// Removes all commands from the chain without sending them.
    pub fn clear(&mut self) {
        self.transfers.clear();
        self.answer_ranges.clear();
        self.commands_used = 0;
        self.answers_used = 0;
        self.wire_bytes = 0;
    }

    /// Appends a command that sends `command` and then receives `answer` bytes. Returns false, and
    /// adds nothing, if either length is zero, if the chain is full, or if a size limit of the
    /// controller would be exceeded.
    pub fn push(&mut self, command: &[u8], answer: usize) -> bool {
        let (sent, received) = (self.commands_used, self.answers_used);
        let wire_bytes = self
            .wire_bytes
            .saturating_add(command.len())
            .saturating_add(answer);
        let fits = |len, room: usize| (1..=room.min(self.max_transfer)).contains(&len);
        if wire_bytes > self.max_message
            || self.transfers.capacity() - self.transfers.len() < 2
            || self.answer_ranges.capacity() == self.answer_ranges.len()
            || !fits(command.len(), self.commands.len() - sent)
            || !fits(answer, self.answers.len().saturating_sub(received))
        {
            return false;
        }
        let (tx, rx) = (self.commands.as_mut_ptr(), self.answers.as_mut_ptr());
        // SAFETY: The check above has found room at these offsets, and `command` is not ours.
        let (tx, rx) = unsafe {
            tx.add(sent)
                .copy_from_nonoverlapping(command.as_ptr(), command.len());
            (tx.add(sent), rx.add(received))
        };
        let query = spi_transfer {
            tx_buf: tx.cast_const().cast(),
            len: command.len() as u32,
            ..Default::default()
        };
        // INVARIANT: The check above has found room for the three pushes, and all earlier answers
        // end at or before `received`.
        let _ = self.transfers.push_within_capacity(query);
        let _ = self.transfers.push_within_capacity(spi_transfer {
            rx_buf: rx.cast(),
            len: answer as u32,
            ..Default::default()
        });
        let _ = self
            .answer_ranges
            .push_within_capacity(received..received + answer);
        self.commands_used = sent + command.len();
        self.answers_used = received + answer.next_multiple_of(CACHE_LINE);
        self.wire_bytes = wire_bytes;
        true
    }

    /// Sends the commands at up to `hz`, receives their answers at up to `answer_hz`, and passes
    /// each answer to `handler` in order. Stops at the first error of a message or of `handler`.
    /// The chain is empty afterwards in any case. Fails with `EINVAL` unless [`Link::can_chain`] is
    /// true for `hz`.
    pub fn run(
        &mut self,
        link: &mut Link,
        (hz, answer_hz): (u32, u32),
        handler: &mut dyn FnMut(&mut [u8]) -> Result,
    ) -> Result {
        let (all, head) = (self.transfers.len(), self.first_message_len());
        for (index, transfer) in self.transfers.iter_mut().enumerate() {
            let is_answer = index % 2 == 1;
            transfer.bits_per_word = 8;
            transfer.speed_hz = if is_answer { answer_hz.max(hz) } else { hz };
            // On the last transfer of a message, `cs_change` would keep chip select asserted.
            transfer.set_cs_change((is_answer && index + 1 != head && index + 1 != all).into());
            // With the default unit, a delay of zero would mean 10 us. The device's `cs_inactive`
            // delay still applies.
            transfer.cs_change_delay.unit = bindings::SPI_DELAY_UNIT_NSECS as u8;
        }
        let result = link.with_device(hz, |device| match head {
            0 => Ok(()),
            _ if head == all => self.send(device, 0..all, handler),
            _ => self.send_overlapped(device, head, handler),
        });
        self.clear();
        result
    }

    /// Returns the number of transfers that go into the first message: all of them for a short
    /// chain.
    fn first_message_len(&self) -> usize {
        let (mut head, mut tail) = (self.transfers.len(), 0);
        for pair in self.transfers.rchunks(2) {
            if self.wire_bytes < SPLIT_THRESHOLD
                || head == 2
                || tail * TAIL_DIVISOR >= self.wire_bytes
            {
                break;
            }
            tail += pair
                .iter()
                .map(|transfer| transfer.len as usize)
                .sum::<usize>();
            head -= 2;
        }
        head
    }

    /// Sends the transfers in `pairs` as one synchronous message, and passes their answers to
    /// `handler`. The caller keeps `device` bound.
    fn send(
        &mut self,
        device: &Device,
        pairs: Range<usize>,
        handler: &mut AnswerHandler<'_>,
    ) -> Result {
        let answer_ranges = self
            .answer_ranges
            .get(pairs.start / 2..pairs.end / 2)
            .ok_or(EINVAL)?;
        let pairs = self.transfers.get_mut(pairs).ok_or(EINVAL)?;
        let (list, count) = (pairs.as_mut_ptr(), pairs.len());
        // SAFETY: The controller is registered, and by the invariant the buffers are valid. The
        // core has finished with them when the call returns.
        unsafe {
            to_result(bindings::flash_shim_spi_sync_transfer(
                device.as_raw(),
                list,
                count as u32,
            ))?;
            handle_answers(self.answers.as_mut_ptr(), answer_ranges, handler)
        }
    }

    /// Queues the first `head` transfers and the rest as two messages, and handles the answers of
    /// the first while the second runs. The caller keeps `device` bound.
    fn send_overlapped(
        &mut self,
        device: &Device,
        head: usize,
        handler: &mut AnswerHandler<'_>,
    ) -> Result {
        stack_pin_init!(let first = AsyncMessage::new());
        stack_pin_init!(let second = AsyncMessage::new());
        let (list, all) = (self.transfers.as_mut_ptr(), self.transfers.len());
        let (early, late) = self
            .answer_ranges
            .split_at_checked(head / 2)
            .ok_or(EINVAL)?;
        let answers = self.answers.as_mut_ptr();
        // SAFETY: `head` is even and less than `all`, so by the invariant the two messages have
        // separate transfers and answers. Every path through this block waits for each message that
        // it has queued, and reads that message's answers only afterwards.
        let sent = unsafe {
            match first.as_ref().submit(device, list, head as u32) {
                Ok(()) => {
                    let (tail, count) = (list.add(head), all - head);
                    // If the first message has finished already, its answers are handled before the
                    // second is sent, because they may stop the chain.
                    let queued = !first.is_done()
                        && second.as_ref().submit(device, tail, count as u32).is_ok();
                    let result = first
                        .wait()
                        .and_then(|()| handle_answers(answers, early, handler));
                    if queued {
                        return result
                            .and(second.wait())
                            .and_then(|()| handle_answers(answers, late, handler));
                    }
                    result?;
                    head
                }
                Err(_) => 0,
            }
        };
        // `spi_async()` fails while the bus is locked, but a synchronous message waits. Any other
        // error occurs again here and is returned.
        if sent == 0 {
            self.send(device, 0..head, handler)?;
        }
        self.send(device, head..all, handler)
    }
}

/// Passes each of the given ranges of `answers` to `handler`, until it fails.
///
/// # Safety
///
/// `answers` and `answer_ranges` must belong to the same chain, and no running message may receive
/// into these ranges.
unsafe fn handle_answers(
    answers: *mut u8,
    answer_ranges: &[Range<usize>],
    handler: &mut AnswerHandler<'_>,
) -> Result {
    for range in answer_ranges {
        // SAFETY: By the caller's guarantee and the chain's invariant, nothing else uses these
        // bytes.
        handler(unsafe { slice::from_raw_parts_mut(answers.add(range.start), range.len()) })?;
    }
    Ok(())
}
