// SPDX-License-Identifier: GPL-2.0

//! What the core needs of an SPI controller.

use super::command::READ_COMMAND_SIZE;
use crate::{chip::link::MAX_SPANS, error::Result, sector::MAX_SIZE};

/// The most bytes that a command sends, and that it receives.
pub const MAX_EXCHANGE: usize = MAX_SIZE + 6;

/// The smallest [`Wire::max_message`] that will do.
pub const MIN_MESSAGE: usize = 32;

/// How fast a command may go.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    /// The clock while the host sends.
    pub send_hz: u32,
    /// The clock while it receives, and sends zeros. This is never the slower one.
    pub receive_hz: u32,
    /// The least time between chip select and the clock, at either end.
    pub select_ns: u16,
    /// The least time between two commands.
    pub deselect_ns: u16,
}

/// The most commands that the core gives to [`Wire::read_batch`] at once.
pub const MAX_BATCH_COMMANDS: usize = MAX_SPANS;

/// A command that only reads.
#[derive(Clone, Copy, Default)]
pub struct ReadCommand {
    /// What is sent.
    pub command: [u8; READ_COMMAND_SIZE],
    /// How many bytes are then received, up to [`MAX_EXCHANGE`].
    pub response_len: u16,
}

/// The SPI bus, and the two pins beside it, which need not be wired.
pub trait Wire {
    /// The most bytes that one period of chip select can take, sent and received.
    fn max_message(&self) -> usize;

    /// Sends `parts`, and then receives `response_len` bytes, in one period of chip select.
    fn exchange(
        &mut self,
        timing: Timing,
        parts: &[&[u8]],
        response_len: usize,
    ) -> Result<&mut [u8]>;

    /// Runs `commands`, each in a period of chip select of its own, and gives their answers to
    /// `take` in order until that fails. A host whose messages are dear may put several in one.
    fn read_batch(
        &mut self,
        timing: Timing,
        commands: &[ReadCommand],
        take: &mut dyn FnMut(&mut [u8]) -> Result,
    ) -> Result {
        commands.iter().try_for_each(|read| {
            take(self.exchange(timing, &[&read.command], read.response_len.into())?)
        })
    }

    /// Drives /WP.
    fn write_protect(&mut self, _active: bool) -> Result {
        Ok(())
    }

    /// Whether [`Wire::await_ready_edge`] can see pin 1.
    fn has_ready_edge(&self) -> bool {
        false
    }

    /// Discards the edges that nobody has waited for.
    fn forget_ready_edges(&mut self) {}

    /// Sleeps until pin 1 has risen. Returns false if that takes longer than `timeout_us`.
    fn await_ready_edge(&mut self, _timeout_us: u32) -> bool {
        false
    }
}
