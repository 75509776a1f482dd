// SPDX-License-Identifier: GPL-2.0

//! What all ways to an SPI chip have in common, and the recovery from a programmer's fault.

use nexflash::chip::spi::{Timing, Wire};

use super::fault::Fault;

/// The number of commands that must succeed after a restart before another fault is forgiven. A
/// programmer that keeps failing thus costs two time-outs, however often the core retries.
const COMMANDS_BETWEEN_FAULTS: u32 = 64;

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

/// Any [`Transport`], as the core's SPI controller. After a fault in a read it restarts the
/// programmer, so that the core's retry can succeed.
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
                        return Ok(COMMANDS_BETWEEN_FAULTS);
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
        let probation = self.make_ready()?;
        let result = self.transport.exchange(timing, parts, response_len);
        self.state = match result.as_ref().err().and_then(|&error| Fault::of(error)) {
            None => State::Working {
                probation: probation.saturating_sub(1),
            },
            // A restart completes a command that has lost a byte. If that is a program command, it
            // overwrites another sector, which only a new run of the whole write would notice.
            Some(fault) if response_len == 0 => State::Failed(fault),
            Some(fault) if probation > 0 || fault == Fault::Unplugged => State::Failed(fault),
            Some(fault) => State::NeedsRestart(fault),
        };
        result
    }
}
