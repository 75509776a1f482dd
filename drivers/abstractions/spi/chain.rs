// SPDX-License-Identifier: GPL-2.0

//! Sending many short commands in a few SPI messages.
//!
//! Each message has a fixed cost, so a batch of commands is faster if they share messages. A long
//! batch takes turns with two sets of buffers: the answers of one message are processed while the
//! next is on the wire. The bus then stays busy, and a batch needs no memory for all its answers.

use core::mem;

use kernel::{device::Core, prelude::*};
use pin_init::stack_pin_init;

use super::{
    async_message::AsyncMessage,
    chain_message::{Buffers, Clocks, Message},
    device::Device,
    link::Link,
};

/// The length in bytes from which a message is sent asynchronously, so that the next can be queued
/// behind it. For a shorter one, waking the controller's thread costs more than the overlap saves.
const OVERLAP_BYTES: usize = 2048;

/// Each answer counts against the limit of [`Chain::new`] with a multiple of this many bytes.
const ANSWER_GRANULE: usize = 128;

/// How many bytes a command sends, and how many it then receives.
struct Lengths {
    command: u32,
    answer: u32,
}

/// A batch of SPI commands. Each command asserts chip select, sends some bytes, receives an answer,
/// and releases chip select.
pub struct Chain {
    /// The bytes that the commands send, one command after the other.
    bytes: KVec<u8>,
    lengths: KVec<Lengths>,
    buffers: [Buffers; 2],
    max_transfer: usize,
    /// The limit on the bytes of all answers together, and how many of them have been asked for.
    max_answers: usize,
    answers: usize,
}

impl Chain {
    /// Allocates a chain for up to `count` commands of `command` bytes each, and for `answers` bytes
    /// of answers in all. Each answer takes a multiple of 128 bytes.
    pub fn new(
        device: &Device<Core<'_>>,
        count: usize,
        command: usize,
        answers: usize,
    ) -> Result<Self> {
        Ok(Self {
            max_answers: answers,
            ..Self::with_message_size(device, count, command, answers)?
        })
    }

    /// Allocates a chain for up to `count` commands of `command` bytes each, with no limit on all
    /// answers together. One message carries up to `answers` bytes of answers, each rounded up to
    /// whole cache lines, and the chain has the memory for two messages.
    pub fn with_message_size(
        device: &Device<Core<'_>>,
        count: usize,
        command: usize,
        answers: usize,
    ) -> Result<Self> {
        let buffers = || Buffers::new(count, answers, device.max_message_size());
        Ok(Self {
            bytes: KVec::with_capacity(count.saturating_mul(command), GFP_KERNEL)?,
            lengths: KVec::with_capacity(count, GFP_KERNEL)?,
            buffers: [buffers()?, buffers()?],
            max_transfer: device.max_transfer_size().min(u32::MAX as usize),
            max_answers: usize::MAX,
            answers: 0,
        })
    }

    /// Removes all commands from the chain without sending them.
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.lengths.clear();
        self.answers = 0;
    }

    /// Appends a command that sends `command` and then receives `answer` bytes. Returns false, and
    /// adds nothing, if either length is zero, if the chain is full, or if the command is too long
    /// for a message or for the controller.
    pub fn push(&mut self, command: &[u8], answer: usize) -> bool {
        let fits = |len| (1..=self.max_transfer).contains(&len);
        let has_room = command.len() <= self.bytes.capacity() - self.bytes.len()
            && self.lengths.len() < self.lengths.capacity()
            && answer <= self.max_answers.saturating_sub(self.answers);
        let lengths = Lengths {
            command: command.len() as u32,
            answer: answer as u32,
        };
        // With room in both lists, neither call allocates or fails.
        let added = has_room
            && fits(command.len())
            && fits(answer)
            && self.buffers[0].can_carry(command.len(), answer)
            && self.bytes.extend_from_slice(command, GFP_KERNEL).is_ok()
            && self.lengths.push_within_capacity(lengths).is_ok();
        if added {
            self.answers = (self.answers).saturating_add(answer.next_multiple_of(ANSWER_GRANULE));
        }
        added
    }

    /// Sends the commands at up to `hz`, receives their answers at up to `answer_hz`, and passes
    /// each answer to `handler` in order. Stops at the first error of a message or of `handler`,
    /// by when the following message may have been sent too. The chain is empty afterwards in any
    /// case. Fails with `EINVAL` unless [`Link::can_chain`] is true for `hz`.
    pub fn run(
        &mut self,
        link: &mut Link,
        (hz, answer_hz): (u32, u32),
        handler: &mut dyn FnMut(&mut [u8]) -> Result,
    ) -> Result {
        let clocks = Clocks {
            send_hz: hz,
            answer_hz: answer_hz.max(hz),
        };
        let result = link.with_device(hz, |device| {
            stack_pin_init!(let first_raw = AsyncMessage::new());
            stack_pin_init!(let second_raw = AsyncMessage::new());
            let [first, second] = &mut self.buffers;
            // SAFETY: `with_device` keeps the device bound while this closure runs, and both
            // messages are dropped at its end.
            let (mut first, mut second) = unsafe {
                (
                    Message::new(device, first, first_raw),
                    Message::new(device, second, second_raw),
                )
            };
            let mut unsent = Unsent {
                bytes: &self.bytes,
                lengths: &self.lengths,
                clocks,
            };

            let (mut current, mut next) = (&mut first, &mut second);
            unsent.move_into(current);
            while !current.is_empty() {
                unsent.move_into(next);
                // If the current message has ended already, its answers may still stop the next.
                if !next.is_empty() && current.wire_bytes() >= OVERLAP_BYTES && current.queue() {
                    next.queue();
                }
                current.finish(handler)?;
                mem::swap(&mut current, &mut next);
            }
            Ok(())
        });
        self.clear();
        result
    }
}

/// The commands of a chain that are in no message yet.
struct Unsent<'a> {
    bytes: &'a [u8],
    lengths: &'a [Lengths],
    clocks: Clocks,
}

impl<'a> Unsent<'a> {
    /// Moves as many commands as fit into `message`. An empty message has room for at least one,
    /// because [`Chain::push`] has checked that.
    fn move_into(&mut self, message: &mut Message<'a>) {
        while let [first, others @ ..] = self.lengths {
            match self.bytes.split_at_checked(first.command as usize) {
                Some((command, rest))
                    if message.push(command, first.answer as usize, self.clocks) =>
                {
                    (self.bytes, self.lengths) = (rest, others);
                }
                _ => break,
            }
        }
    }
}
