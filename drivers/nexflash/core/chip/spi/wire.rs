// SPDX-License-Identifier: GPL-2.0

//! [`Wire`], the trait that a host implements for its SPI controller.

use super::command::READ_COMMAND_SIZE;
use crate::{chip::link::MAX_COMMANDS, error::Result, sector::MAX_SIZE};

/// The most bytes that one command sends, and also the most that it receives.
pub const MAX_EXCHANGE: usize = MAX_SIZE + 6;

/// The smallest [`Wire::max_message`] that the core can work with.
pub const MIN_MESSAGE: usize = 32;

/// The clocks and chip-select delays for one SPI command.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    /// The fastest clock while the host sends the command and its data.
    pub send_hz: u32,
    /// The fastest clock while the host receives, and sends zeros. It is never below `send_hz`. A
    /// host that sends other bytes meanwhile must keep to `send_hz`, for the chip's setup time.
    pub receive_hz: u32,
    /// The minimum time from asserting chip select to the first clock, and from the last clock to
    /// releasing it.
    pub select_ns: u16,
    /// The minimum time for which chip select is released between two commands.
    pub deselect_ns: u16,
}

/// The most commands that the core passes to one call of [`Wire::read_batch`].
pub const MAX_BATCH_COMMANDS: usize = MAX_COMMANDS;

/// One read command of a batch.
#[derive(Clone, Copy, Default)]
pub struct ReadCommand {
    /// The bytes to send.
    pub command: [u8; READ_COMMAND_SIZE],
    /// The number of bytes to receive afterwards, at most [`MAX_EXCHANGE`].
    pub response_len: u16,
}

/// An SPI controller, and optionally the GPIO lines for the chip's write-protect and Ready/Busy
/// pins.
pub trait Wire {
    /// Returns the most bytes, sent and received together, that the controller can transfer without
    /// releasing chip select.
    fn max_message(&self) -> usize;

    /// Returns the most bytes that one command may send, at least [`READ_COMMAND_SIZE`]. By default
    /// it is the length of the longest response, because the probe checks no longer transfer for
    /// truncation.
    fn max_send(&self) -> usize {
        self.max_message().max(MIN_MESSAGE) - READ_COMMAND_SIZE
    }

    /// Asserts chip select, sends the concatenated `parts`, receives `response_len` bytes, and
    /// releases chip select. Returns the received bytes.
    fn exchange(
        &mut self,
        timing: Timing,
        parts: &[&[u8]],
        response_len: usize,
    ) -> Result<&mut [u8]>;

    /// Runs each of `commands` like [`Wire::exchange`], and passes the responses to `take` in
    /// order. Stops at the first error. A controller with a high cost per message can override this
    /// to combine commands.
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

    /// Asserts or releases the chip's write-protect pin, /WP. Does nothing if the pin is not wired.
    fn write_protect(&mut self, _active: bool) -> Result {
        Ok(())
    }

    /// Returns true if the chip's pin 1 is wired to an interrupt, so that
    /// [`Wire::await_ready_edge`] works.
    fn has_ready_edge(&self) -> bool {
        false
    }

    /// Discards pending Ready/Busy interrupts. The core calls this before it starts a program
    /// cycle.
    fn forget_ready_edges(&mut self) {}

    /// Sleeps until the Ready/Busy pin rises. Returns false after `timeout_us` without an edge.
    fn await_ready_edge(&mut self, _timeout_us: u32) -> bool {
        false
    }
}
