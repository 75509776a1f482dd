// SPDX-License-Identifier: GPL-2.0

//! One pair of devices, and the state that its commands have left it in.
//!
//! Its lock is held for a few milliseconds at most, unless a device hangs. Whoever writes or erases
//! holds the pair's claim as well.

use flash_abstractions::delay::sleep_exactly;
use kernel::time::{Delta, Instant, Monotonic};

use crate::{
    error::Fault,
    io::{Command, Port, ERASE_LIMIT, WRITE_LIMIT},
    slot::Slot,
    status::Status,
};

/// The bytes that are written, and then read back, in one go.
pub(crate) const WRITE_SLICE: usize = 512;
/// The cycles of one read, which take 1.6 ms.
pub(crate) const READ_CYCLES: usize = 8192;
/// How long an erase runs between two reads. So it keeps over half of the time.
const SHORTEST_RUN: Delta = Delta::from_millis(2);

struct Erase {
    block: usize,
    resumed: Instant<Monotonic>,
    /// For how long it had run by then.
    ran: Delta,
}

enum State {
    Readable,
    /// A command may have been missed, or not have ended. The devices show their status.
    Unsettled,
    Erasing(Erase),
}

pub(crate) struct Bank {
    base: usize,
    state: State,
}

impl Bank {
    pub(crate) fn new(base: usize) -> Self {
        Self {
            base,
            state: State::Readable,
        }
    }

    pub(crate) fn unsettle(&mut self) {
        self.state = State::Unsettled;
    }

    /// Clears the status, and makes sure that reads give data again.
    fn settle<S: Slot>(&mut self, port: &Port<'_, S>) -> Result<(), Fault> {
        if !matches!(self.state, State::Unsettled) {
            return Ok(());
        }
        if !Status::new(port.get(self.base)).is_ready() {
            // It may be data, after a loss of power.
            port.status(self.base)
                .is_ready()
                .then_some(())
                .ok_or(Fault::Timeout)?;
        }
        // This is harmless even if a device still waits for the data of a write.
        port.send(self.base, Command::ReadArray);
        // An erase that was given up while suspended has lost its Vpp, and ends when resumed.
        port.send_to(
            self.base,
            port.status(self.base).suspended(),
            Command::Confirm,
        );
        if port.wait(self.base, WRITE_LIMIT)?.check().is_err() {
            port.send(self.base, Command::ClearStatus);
        }
        port.answers(self.base).then_some(()).ok_or(Fault::Deaf)?;
        self.state = State::Readable;
        Ok(())
    }

    /// If commands were ignored, data would pass for a status, and the next data for a command.
    pub(crate) fn prepare<S: Slot>(&mut self, port: &Port<'_, S>) -> Result<(), Fault> {
        self.settle(port)?;
        port.answers(self.base).then_some(()).ok_or(Fault::Deaf)
    }

    pub(crate) fn is_erasing(&self, block: usize) -> bool {
        matches!(&self.state, State::Erasing(erase) if erase.block == block)
    }

    /// Reads outside any block that is being erased.
    pub(crate) fn read<S: Slot>(
        &mut self,
        port: &Port<'_, S>,
        address: usize,
        bytes: &mut [u8],
    ) -> Result<(), Fault> {
        let State::Erasing(erase) = &mut self.state else {
            self.settle(port)?;
            port.fetch(address, bytes);
            return Ok(());
        };
        if let Ok(rest @ 1..) = (SHORTEST_RUN - erase.resumed.elapsed())
            .as_micros_ceil()
            .try_into()
        {
            sleep_exactly(rest);
        }
        // Figure 6, but one device may have finished before the other.
        port.send_to(
            erase.block,
            port.status(erase.block).busy(),
            Command::Suspend,
        );
        let left = ERASE_LIMIT - erase.ran - erase.resumed.elapsed();
        let suspended = port.wait(erase.block, left)?.suspended();
        erase.ran += erase.resumed.elapsed();
        let obeys = suspended.contains(&true) || port.answers(self.base);
        port.send(erase.block, Command::ReadArray);
        port.fetch(address, bytes);
        port.send_to(erase.block, suspended, Command::Confirm);
        erase.resumed = Instant::now();
        // If this command has been ignored, the one before may have been.
        let resumed = !port.status(erase.block).suspended().contains(&true);
        (obeys && resumed).then_some(()).ok_or(Fault::Deaf)
    }

    /// Writes within one aligned [`WRITE_SLICE`], once the pair is prepared.
    pub(crate) fn write<S: Slot>(
        &mut self,
        port: &Port<'_, S>,
        address: usize,
        data: &[u8],
    ) -> Result<(), Fault> {
        let unit = port.shape.unit();
        let start = address - address % unit;
        let length = (address + data.len()).next_multiple_of(unit) - start;
        let mut buffer = [0; WRITE_SLICE];
        let buffer = &mut buffer[..length];
        if length > data.len() {
            // The other half of a word gets what it has.
            port.fetch(start, &mut buffer[..unit]);
            port.fetch(start + length - unit, &mut buffer[length - unit..]);
        }
        buffer[address - start..][..data.len()].copy_from_slice(data);

        self.state = State::Unsettled;
        let written = program(port, start, buffer);
        let settled = self.settle(port);
        written.and(settled)?;

        let buffer = &mut buffer[..data.len()];
        port.fetch(address, buffer);
        // A write can only clear bits, and users rely on ones that change nothing.
        let cleared = buffer
            .iter()
            .zip(data)
            .all(|(is, wanted)| is & !wanted == 0);
        cleared.then_some(()).ok_or(Fault::Unchanged)
    }

    /// Starts to erase, once the pair is prepared.
    pub(crate) fn start_erase<S: Slot>(&mut self, port: &Port<'_, S>, block: usize) {
        port.send(block, Command::Erase);
        port.send(block, Command::Confirm);
        self.state = State::Erasing(Erase {
            block,
            resumed: Instant::now(),
            ran: Delta::ZERO,
        });
    }

    /// Gives the result of the erase, if it has one or is to be `abandoned`.
    pub(crate) fn poll_erase<S: Slot>(
        &mut self,
        port: &Port<'_, S>,
        abandoned: bool,
    ) -> Option<Result<(), Fault>> {
        let State::Erasing(erase) = &self.state else {
            return Some(Err(Fault::Deaf));
        };
        let late = abandoned || erase.ran + erase.resumed.elapsed() > ERASE_LIMIT;
        let status = port.status(erase.block);
        let result = match status.is_ready() {
            true => status.check(),
            false if late => Err(Fault::Timeout),
            false => return None,
        };
        if status.suspended().contains(&true) && !late {
            // The switch has been set during a read. Nothing else ends a suspended erase.
            port.send_to(erase.block, status.suspended(), Command::Confirm);
            return None;
        }
        self.state = State::Unsettled;
        Some(result.and(self.settle(port)))
    }
}

/// Figure 4, for each unit that has a bit to clear.
fn program<S: Slot>(port: &Port<'_, S>, start: usize, bytes: &[u8]) -> Result<(), Fault> {
    let unit = port.shape.unit();
    for (address, bytes) in (start..).step_by(unit).zip(bytes.chunks_exact(unit)) {
        let value = u16::from_le_bytes([bytes[0], bytes[unit - 1]]);
        if value != 0xffff {
            port.send(address, Command::Write);
            port.put(address, value);
            port.wait(address, WRITE_LIMIT)?.check()?;
        }
    }
    Ok(())
}
