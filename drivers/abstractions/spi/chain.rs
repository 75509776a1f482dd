// SPDX-License-Identifier: GPL-2.0

//! Many commands in few messages, whose answers are looked at while the last ones still come in.

use core::{ops::Range, slice};

use kernel::{device::Core, error::to_result, prelude::*};
use pin_init::stack_pin_init;

use super::{async_message::AsyncMessage, device::Device, link::Link};
use crate::bindings::{self, spi_transfer};

/// The longest on any architecture that the project builds for. No two answers share one, since a
/// controller may fill the first by DMA and the next by hand.
const CACHE_LINE: usize = 128;

/// From this many bytes on, a second message is worth its cost.
const SPLIT_THRESHOLD: usize = 2048;

/// The second message has at least this share of the bytes, as a divisor.
const TAIL_DIVISOR: usize = 16;

/// Receives an answer. If it fails, so does the chain.
type AnswerHandler<'a> = dyn FnMut(&mut [u8]) -> Result + 'a;

/// Commands that each send a few bytes and then receive, in a period of chip select of their own.
///
/// # Invariants
///
/// `transfers` has a pair for each of `answer_ranges`. The first of a pair sends from `commands`, and the
/// second receives into its place in `answers`. No places overlap, and no buffer is ever resized.
pub struct Chain {
    transfers: KVec<spi_transfer>,
    /// Kept apart, since a controller may change a transfer.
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
    /// Makes room for `count` commands of `command` bytes, and for `answers` bytes. Each answer
    /// takes a multiple of 128.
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

    /// Forgets all commands.
    pub fn clear(&mut self) {
        self.transfers.clear();
        self.answer_ranges.clear();
        self.commands_used = 0;
        self.answers_used = 0;
        self.wire_bytes = 0;
    }

    /// Adds a command, unless it is beyond our room or the controller's limits.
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
        // INVARIANT: There is room for all three, and no earlier answer reaches `received`.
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

    /// Sends the commands at no more than `hz`, receives at no more than `answer_hz`, and gives each
    /// answer to `handler`, in order, until that or a message fails. Either way the
    /// chain is then empty. Fails with `EINVAL` unless [`Link::can_chain`].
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
            // At the end of a message the flag would mean the opposite.
            transfer.set_cs_change((is_answer && index + 1 != head && index + 1 != all).into());
            // Zero microseconds would mean ten. The device's own delay comes on top.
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

    /// How many transfers the first message has.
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

    /// Runs some pairs as one message. The device is bound.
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

    /// Queues two messages, and delivers the first while the second runs. The device is bound.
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
        // SAFETY: `head` is even and below `all`, so by the invariant each message has pairs and
        // answers of its own. Whichever is queued is waited for in this block, which has no other
        // way out in between, and only then delivered.
        let sent = unsafe {
            match first.as_ref().submit(device, list, head as u32) {
                Ok(()) => {
                    let (tail, count) = (list.add(head), all - head);
                    // Answers that are in already may show that no more should be asked.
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
        // Only a synchronous message can wait for a bus that is locked. Any other error comes again.
        if sent == 0 {
            self.send(device, 0..head, handler)?;
        }
        self.send(device, head..all, handler)
    }
}

/// # Safety
///
/// `answer_ranges` must be those of the chain that has `answers`, and in no message that is under way.
unsafe fn handle_answers(
    answers: *mut u8,
    answer_ranges: &[Range<usize>],
    handler: &mut AnswerHandler<'_>,
) -> Result {
    for range in answer_ranges {
        // SAFETY: By the caller's promise and the chain's invariant, nothing else uses these bytes.
        handler(unsafe { slice::from_raw_parts_mut(answers.add(range.start), range.len()) })?;
    }
    Ok(())
}
