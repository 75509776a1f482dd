// SPDX-License-Identifier: GPL-2.0

//! What all ways to an SPI chip have in common, and the recovery from a programmer's fault.

use nexflash::chip::spi::{Timing, Wire};

use super::fault::Fault;

/// The number of commands that must succeed after a restart or a write before a fault is forgiven.
/// A programmer that keeps failing thus costs two time-outs, however often the core retries.
const PROBATION: u32 = 64;

/// The SPI clocks that a transport really uses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clocks {
    pub send_hz: u32,
    pub receive_hz: u32,
    /// The clock of a command's first and last byte. `None` if the delays around chip select do not
    /// depend on the clock.
    pub edge_hz: Option<u32>,
}

/// A way to reach an SPI chip: spidev or a programmer.
pub trait Transport: Wire {
    /// Returns the clocks of the latest command.
    fn clocks(&self) -> Clocks;

    /// Brings a programmer back to a known state after a [`Fault`].
    fn restart(&mut self) -> Result<(), Fault> {
        Ok(())
    }
}

/// Returns the fastest clock for a command's first and last byte, on a controller that leaves only
/// half a period between chip select and the clock, and one period between two commands.
pub fn edge_hz(timing: Timing) -> u32 {
    let period_ns = (2 * timing.select_ns).max(timing.deselect_ns).max(1);
    timing.send_hz.min(1_000_000_000 / u32::from(period_ns))
}

#[derive(Clone, Copy)]
enum State {
    /// The next fault is final if it comes within `probation` commands.
    Working { probation: u32 },
    /// The programmer must be restarted before the next command.
    NeedsRestart(Fault),
    /// Every command fails at once, and nothing more is sent.
    Failed(Fault),
}

/// Any [`Transport`], as the core's SPI controller. After a fault it restarts the programmer, so
/// that the core's retry can succeed, unless a write is under way.
pub struct Controller {
    transport: Box<dyn Transport>,
    state: State,
}

impl Controller {
    pub fn new(transport: impl Transport + 'static) -> Self {
        Self {
            transport: Box::new(transport),
            state: State::Working { probation: 0 },
        }
    }

    pub fn clocks(&self) -> Clocks {
        self.transport.clocks()
    }

    /// Restarts the programmer if it needs that. Returns what is left of its probation.
    fn make_ready(&mut self) -> Result<u32, Fault> {
        match self.state {
            State::Working { probation } => Ok(probation),
            State::Failed(fault) => Err(fault),
            State::NeedsRestart(fault) => {
                // A device that is being unplugged may first seem to stall or to send nonsense.
                let cause = match self.transport.restart() {
                    Ok(()) => {
                        eprintln!("warning: {fault}: trying again");
                        return Ok(PROBATION);
                    }
                    Err(Fault::Unplugged) => Fault::Unplugged,
                    Err(_) => fault,
                };
                self.state = State::Failed(cause);
                Err(cause)
            }
        }
    }
}

impl Wire for Controller {
    fn max_message(&self) -> usize {
        self.transport.max_message()
    }

    fn max_send(&self) -> usize {
        self.transport.max_send()
    }

    fn exchange(
        &mut self,
        timing: Timing,
        parts: &[&[u8]],
        response_len: usize,
    ) -> nexflash::Result<&mut [u8]> {
        let mut probation = self.make_ready()?;
        // A program command that has lost a byte is completed by whatever is sent next, and then
        // overwrites another sector. Only a new run of the whole write would notice that. Firmware
        // may have acknowledged the command already, so the fault can also show in a later read.
        if response_len == 0 {
            probation = PROBATION;
        }
        let result = self.transport.exchange(timing, parts, response_len);
        self.state = match result.as_ref().err().and_then(|&error| Fault::of(error)) {
            None => State::Working {
                probation: probation.saturating_sub(1),
            },
            Some(fault) if probation > 0 || fault == Fault::Unplugged => State::Failed(fault),
            Some(fault) => State::NeedsRestart(fault),
        };
        result
    }
}
