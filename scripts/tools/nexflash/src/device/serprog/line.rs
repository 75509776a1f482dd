// SPDX-License-Identifier: GPL-2.0

//! The framing of the serprog protocol: commands, answers, time-outs and synchronisation.
//!
//! A command is an opcode and its parameters. The answer is ACK and a number of bytes that the
//! command implies, or NAK alone. There is no length, delimiter or checksum, so after one lost byte
//! each side misreads the other until they are synchronised again.

use std::time::{Duration, Instant};

use nexflash::chip::spi::MAX_EXCHANGE;

use crate::device::{fault::Fault, serial::Port};

pub const ACK: u8 = 0x06;
pub const NAK: u8 = 0x15;

/// The bytes of an SPI operation before its data: the opcode, and two lengths of 24 bits.
pub const SPI_HEADER_SIZE: usize = 7;

/// The most bytes that this program sends in one command.
const LONGEST_COMMAND: usize = SPI_HEADER_SIZE + MAX_EXCHANGE;

/// A start bit, eight data bits and a stop bit.
const BITS_PER_BYTE: u32 = 10;

/// How much longer than its bytes need on the wires an answer may take.
const ANSWER_MARGIN: Duration = Duration::from_secs(2);

/// How often synchronisation is tried, and how long each try waits. Together they outlast the boot
/// loader of an Arduino, which starts when the port is opened.
const SYNC_TRIES: usize = 3;
const SYNC_WAIT: Duration = Duration::from_millis(1200);

/// The wait for an answer after each NOP of a synchronisation. All NOPs fit into [`SYNC_WAIT`].
const NOP_WAIT: Duration = Duration::from_millis(2);

/// A pause that shows that the programmer has nothing more to send. A USB serial adapter may hold
/// bytes back for 16 ms.
const QUIET: Duration = Duration::from_millis(50);

/// The commands that this program uses. Numbers in their parameters and answers are little-endian.
#[derive(Clone, Copy, PartialEq)]
pub enum Opcode {
    Nop = 0x00,
    QueryVersion = 0x01,
    QueryCommands = 0x02,
    QuerySerialBuffer = 0x04,
    QueryBuses = 0x05,
    QueryMaxSend = 0x08,
    /// Answers NAK and then ACK, which no other command does.
    SyncNop = 0x10,
    QueryMaxReceive = 0x11,
    SetBus = 0x12,
    SpiOperation = 0x13,
    SetClock = 0x14,
    SetPinDrivers = 0x15,
}

/// A serial line with a serprog programmer at its other end.
pub struct Line<P: Port> {
    port: P,
    baud: u32,
    /// Whether the programmer has answered every command in full, and so awaits an opcode.
    is_synchronised: bool,
}

impl<P: Port> Line<P> {
    pub fn new(port: P, baud: u32) -> Self {
        Self {
            port,
            baud,
            is_synchronised: false,
        }
    }

    pub fn is_synchronised(&self) -> bool {
        self.is_synchronised
    }

    fn time_for(&self, bytes: usize) -> Duration {
        Duration::from_secs(bytes as u64) * BITS_PER_BYTE / self.baud
    }

    /// Fills `into`. Bytes that have arrived are taken even after `deadline`, so that a process
    /// that was suspended reports no false stall.
    fn receive(&mut self, mut into: &mut [u8], deadline: Instant) -> Result<(), Fault> {
        while !into.is_empty() {
            let timeout = deadline.saturating_duration_since(Instant::now());
            let count = self.port.receive(into, timeout)?;
            into = &mut into[count..];
        }
        Ok(())
    }

    /// Sends a command, and fills `answer` with what follows its ACK. `work` is the time that the
    /// programmer needs to run the command.
    pub fn run(
        &mut self,
        opcode: Opcode,
        parameters: &[u8],
        answer: &mut [u8],
        work: Duration,
    ) -> Result<(), Fault> {
        let command = [&[opcode as u8], parameters].concat();
        self.is_synchronised = false;
        self.port.send(&command)?;
        let line_time = self.time_for(command.len() + 1 + answer.len());
        let deadline = Instant::now() + line_time + work + ANSWER_MARGIN;
        let mut first = [0];
        self.receive(&mut first, deadline)?;
        match first {
            [ACK] => self.receive(answer, deadline)?,
            [NAK] => {
                // Firmware may refuse an SPI operation by its header, and take the data for commands.
                self.is_synchronised = opcode != Opcode::SpiOperation;
                return Err(Fault::Refused);
            }
            _ => return Err(Fault::Nonsense),
        }
        self.is_synchronised = true;
        Ok(())
    }

    /// Runs a command that takes the programmer no time, and returns its answer.
    pub fn ask<const N: usize>(
        &mut self,
        opcode: Opcode,
        parameters: &[u8],
    ) -> Result<[u8; N], Fault> {
        let mut answer = [0; N];
        self.run(opcode, parameters, &mut answer, Duration::ZERO)?;
        Ok(answer)
    }

    /// Brings the programmer to where it awaits an opcode, also from the middle of a command.
    pub fn synchronise(&mut self) -> Result<(), Fault> {
        self.is_synchronised = false;
        let mut cause = Fault::Stalled;
        // A few NOPs complete any command but an SPI operation. The later tries complete that too.
        let mut nops = SPI_HEADER_SIZE + 1;
        for _ in 0..SYNC_TRIES {
            match self.try_to_synchronise(nops) {
                Ok(()) => {
                    self.is_synchronised = true;
                    return Ok(());
                }
                Err(Fault::Stalled) => nops = LONGEST_COMMAND,
                Err(Fault::Unplugged) => return Err(Fault::Unplugged),
                Err(fault) => cause = fault,
            }
        }
        Err(cause)
    }

    /// Fails with [`Fault::Stalled`] only if no byte at all arrives.
    fn try_to_synchronise(&mut self, nops: usize) -> Result<(), Fault> {
        self.send_nops_until_answered(nops)?;
        self.discard_input()?;
        // The second round shows that the first answer was not the tail of older data.
        for _ in 0..2 {
            let mut answer = [0; 2];
            self.port.send(&[Opcode::SyncNop as u8])?;
            match self.receive(&mut answer, Instant::now() + SYNC_WAIT) {
                Ok(()) if answer == [NAK, ACK] => (),
                Err(Fault::Unplugged) => return Err(Fault::Unplugged),
                _ => return Err(Fault::Nonsense),
            }
        }
        Ok(())
    }

    /// Sends at most `count` NOPs, and waits for one byte of any answer.
    ///
    /// An unfinished SPI operation passes these bytes on to the chip, which expects zeros at the end
    /// of every command. Each NOP is a write of its own, because stm32-vserprog hangs if a USB packet
    /// has more bytes than such an operation lacks.
    fn send_nops_until_answered(&mut self, count: usize) -> Result<(), Fault> {
        let deadline = Instant::now() + SYNC_WAIT;
        for _ in (0..count).take_while(|_| Instant::now() < deadline) {
            self.port.send(&[Opcode::Nop as u8])?;
            match self.port.receive(&mut [0], NOP_WAIT) {
                Err(Fault::Stalled) => (),
                result => return result.map(drop),
            }
        }
        let rest = SYNC_WAIT.saturating_sub(NOP_WAIT * count as u32);
        self.receive(&mut [0], Instant::now() + self.time_for(count) + rest)
    }

    /// Reads until the line is quiet. Fails if more arrives than the answers to one SPI operation
    /// and to the NOPs of all tries, or if that takes too long.
    fn discard_input(&mut self) -> Result<(), Fault> {
        let limit = (1 + SYNC_TRIES) * LONGEST_COMMAND;
        let deadline = Instant::now() + self.time_for(limit) + SYNC_WAIT;
        let mut count = 0;
        while count <= limit && Instant::now() < deadline {
            match self.port.receive(&mut [0; 256], QUIET) {
                Err(Fault::Stalled) => return Ok(()),
                result => count += result?,
            }
        }
        Err(Fault::Nonsense)
    }
}

impl<P: Port> Drop for Line<P> {
    fn drop(&mut self) {
        // On closing a port, Linux waits up to 30 s for a programmer to take the remaining output.
        if !self.is_synchronised {
            self.port.discard_output();
        }
    }
}
