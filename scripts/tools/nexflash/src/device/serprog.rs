// SPDX-License-Identifier: GPL-2.0

//! The core's SPI bus, on a programmer that speaks version 1 of flashrom's Serial Flasher Protocol
//! (serprog).
//!
//! One SPI operation of that protocol is one command of the chip. The protocol has a single clock
//! and no delay around chip select, so the whole command runs at a clock whose half period is long
//! enough for that delay. The firmware decides what the chip's input SI carries during a read.

mod line;
#[cfg(test)]
mod tests;

use std::time::Duration;

use anyhow::{anyhow, bail, ensure, Result};
use nexflash::chip::spi::{command::READ_COMMAND_SIZE, Timing, Wire, MIN_MESSAGE};

use super::{
    fault::Fault,
    serial::Port,
    transport::{edge_hz, Clocks, Transport},
};
use line::{Line, Opcode, SPI_HEADER_SIZE};

const VERSION: u16 = 1;

/// The bit for SPI in a set of buses.
const BUS_SPI: u8 = 1 << 3;

/// The length that an answer of 0 stands for, in a query for a limit.
const NO_LIMIT: usize = 1 << 24;

/// The serial buffer that a programmer is taken to have if it states no limit: one USB packet.
const ASSUMED_BUFFER: usize = 64;

/// A programmer that reports a clock below this has not understood the request.
const MIN_HZ: u32 = 1000;

/// How often the clock is asked for, each time at half the previous frequency. The specification
/// tells firmware to round down, which is not relied on.
const CLOCK_TRIES: u32 = 3;

/// The bitmap of the commands that a programmer has.
struct Commands([u8; 32]);

impl Commands {
    fn has(&self, opcode: Opcode) -> bool {
        let number = opcode as usize;
        self.0[number / 8] & (1 << (number % 8)) != 0
    }
}

/// The programmer's SPI clock.
#[derive(Clone, Copy)]
struct Clock {
    /// The fastest clock that the chip allowed when the clock was set.
    limit_hz: u32,
    /// The clock that the programmer has reported.
    hz: u32,
}

/// A serprog programmer that drives the chip's pins. Dropping it releases them.
pub struct Serprog<P: Port> {
    line: Line<P>,
    commands: Commands,
    clock: Clock,
    max_send: usize,
    max_receive: usize,
    received: Vec<u8>,
}

impl<P: Port> Serprog<P> {
    /// Synchronises with the programmer on `port`, and prepares it for commands with `timing` and
    /// of at most `max_message` bytes. Sends nothing to the chip.
    pub fn start(port: P, baud: u32, timing: Timing, max_message: usize) -> Result<Self> {
        let mut line = Line::new(port, baud);
        line.synchronise().map_err(|fault| match fault {
            Fault::Unplugged => fault.into(),
            _ => anyhow!(
                "{fault}: check that it has serprog firmware, and that {baud} baud is its rate. If so, plug it in again"
            ),
        })?;
        let version = u16::from_le_bytes(line.ask(Opcode::QueryVersion, &[])?);
        ensure!(
            version == VERSION,
            "it speaks version {version} of serprog, and this program only version {VERSION}"
        );
        let max_transfer = max_message - READ_COMMAND_SIZE;
        let mut serprog = Self {
            commands: Commands(line.ask(Opcode::QueryCommands, &[])?),
            line,
            clock: Clock { limit_hz: 0, hz: 0 },
            max_send: max_transfer,
            max_receive: max_transfer,
            received: Vec::new(),
        };
        serprog.check_commands()?;
        // The limits are those of SPI operations only once SPI has been chosen.
        serprog.choose_spi()?;
        serprog.query_limits()?;
        let limit_hz = edge_hz(timing);
        match serprog.set_clock(limit_hz) {
            Err(Fault::TooFast) => bail!(
                "its slowest SPI clock is {} kHz, and {} kHz is the most that {} allows",
                serprog.clock.hz.div_ceil(1000),
                limit_hz / 1000,
                if limit_hz == timing.send_hz {
                    "--speed"
                } else {
                    "the chip's timing"
                }
            ),
            Err(Fault::Refused) => bail!("it refuses an SPI clock of {} kHz", limit_hz / 1000),
            result => result?,
        }
        serprog.set_pin_drivers(true)?;
        Ok(serprog)
    }

    fn check_commands(&mut self) -> Result<()> {
        let buses = match self.commands.has(Opcode::QueryBuses) {
            true => self.line.ask(Opcode::QueryBuses, &[])?,
            false => [BUS_SPI],
        };
        ensure!(
            buses[0] & BUS_SPI != 0 && self.commands.has(Opcode::SpiOperation),
            "it has no SPI bus"
        );
        ensure!(
            self.commands.has(Opcode::SetClock),
            "its firmware cannot set the SPI clock, which may be too fast for the chip. Use firmware that has serprog's command 14h"
        );
        Ok(())
    }

    /// Runs a command that sets `value`. A programmer that lacks the command does not need it.
    fn set(&mut self, opcode: Opcode, value: u8) -> Result<(), Fault> {
        match self.commands.has(opcode) {
            true => self.line.ask::<0>(opcode, &[value]).map(drop),
            false => Ok(()),
        }
    }

    fn choose_spi(&mut self) -> Result<(), Fault> {
        self.set(Opcode::SetBus, BUS_SPI)
    }

    fn set_pin_drivers(&mut self, enabled: bool) -> Result<(), Fault> {
        self.set(Opcode::SetPinDrivers, enabled.into())
    }

    /// Runs a query whose answer is a number of `N` bytes. Returns `None` if the programmer lacks
    /// or declines the query.
    fn query<const N: usize>(&mut self, opcode: Opcode) -> Result<Option<usize>, Fault> {
        if !self.commands.has(opcode) {
            return Ok(None);
        }
        let to_number = |number: usize, &byte: &u8| (number << 8) | usize::from(byte);
        match self.line.ask::<N>(opcode, &[]) {
            Ok(bytes) => Ok(Some(bytes.iter().rev().fold(0, to_number))),
            Err(Fault::Refused) => Ok(None),
            Err(fault) => Err(fault),
        }
    }

    fn query_limits(&mut self) -> Result<()> {
        let send = match self.query::<3>(Opcode::QueryMaxSend)? {
            Some(0) => NO_LIMIT,
            Some(limit) => limit,
            // Without a stated limit, only a command that fits into the serial buffer is safe.
            None => {
                let buffer = self.query::<2>(Opcode::QuerySerialBuffer)?;
                buffer
                    .unwrap_or(ASSUMED_BUFFER)
                    .saturating_sub(SPI_HEADER_SIZE)
            }
        };
        let receive = match self.query::<3>(Opcode::QueryMaxReceive)? {
            Some(0) | None => NO_LIMIT,
            Some(limit) => limit,
        };
        let least_receive = MIN_MESSAGE - READ_COMMAND_SIZE;
        ensure!(
            send >= READ_COMMAND_SIZE && receive >= least_receive,
            "it sends at most {send} and receives at most {receive} bytes in one SPI operation, \
             and this program needs {READ_COMMAND_SIZE} and {least_receive}"
        );
        self.max_send = self.max_send.min(send);
        self.max_receive = self.max_receive.min(receive);
        Ok(())
    }

    /// Sets a clock of at most `limit_hz`.
    fn set_clock(&mut self, limit_hz: u32) -> Result<(), Fault> {
        for halvings in 0..CLOCK_TRIES {
            let request = (limit_hz >> halvings).to_le_bytes();
            let hz = u32::from_le_bytes(self.line.ask(Opcode::SetClock, &request)?);
            if hz < MIN_HZ {
                return Err(Fault::Nonsense);
            }
            self.clock = Clock { limit_hz, hz };
            if hz <= limit_hz {
                return Ok(());
            }
        }
        Err(Fault::TooFast)
    }
}

impl<P: Port> Drop for Serprog<P> {
    fn drop(&mut self) {
        // A programmer that is out of step could pass this command's bytes on to the chip.
        if self.line.is_synchronised() {
            let _ = self.set_pin_drivers(false);
        }
    }
}

impl<P: Port> Wire for Serprog<P> {
    fn max_message(&self) -> usize {
        READ_COMMAND_SIZE + self.max_receive
    }

    fn max_send(&self) -> usize {
        self.max_send
    }

    fn exchange(
        &mut self,
        timing: Timing,
        parts: &[&[u8]],
        response_len: usize,
    ) -> nexflash::Result<&mut [u8]> {
        let limit_hz = edge_hz(timing);
        if limit_hz != self.clock.limit_hz || self.clock.hz > limit_hz {
            self.set_clock(limit_hz)?;
        }
        let sent = parts.concat();
        let lengths = [sent.len(), response_len].map(usize::to_le_bytes);
        let parameters = [&lengths[0][..3], &lengths[1][..3], &sent].concat();
        let bits = 8 * (sent.len() + response_len) as u64;
        let work = Duration::from_secs(bits) / self.clock.hz;
        self.received.resize(response_len, 0);
        self.line
            .run(Opcode::SpiOperation, &parameters, &mut self.received, work)?;
        Ok(&mut self.received)
    }
}

impl<P: Port> Transport for Serprog<P> {
    fn clocks(&self) -> Clocks {
        Clocks {
            send_hz: self.clock.hz,
            receive_hz: self.clock.hz,
            edge_hz: Some(self.clock.hz),
        }
    }

    /// Repeats every setting, because the fault may have been a reset of the programmer.
    fn restart(&mut self) -> Result<(), Fault> {
        self.line.synchronise()?;
        self.choose_spi()?;
        self.set_clock(self.clock.limit_hz)?;
        self.set_pin_drivers(true)
    }
}
