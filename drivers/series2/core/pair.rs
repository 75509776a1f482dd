// SPDX-License-Identifier: GPL-2.0

//! One pair of devices, and the state that its commands have left it in.
//!
//! Its lock is held for a few milliseconds at most, unless a device hangs. Whoever writes or erases
//! holds the pair's claim as well.

use flash_abstractions::delay::sleep_exactly;
use kernel::time::{Delta, Instant, Monotonic};

use crate::{
    error::CardError,
    io::{CardIo, Command, ERASE_TIMEOUT, WRITE_TIMEOUT},
    slot::Slot,
    status::Status,
};

/// The bytes that are written, and then read back, in one go.
pub(crate) const WRITE_SLICE: usize = 512;
/// The cycles of one read, which take 1.6 ms.
pub(crate) const READ_CYCLES: usize = 8192;
/// How long an erase runs between two reads. So it keeps over half of the time.
const MIN_ERASE_RUN: Delta = Delta::from_millis(2);

struct Erase {
    block: usize,
    resumed: Instant<Monotonic>,
    /// For how long it had run by then.
    earlier_run_time: Delta,
}

enum State {
    ReadArray,
    /// A command may have been missed, or not have ended. The devices show their status.
    Unknown,
    Erasing(Erase),
}

pub(crate) struct Pair {
    base: usize,
    state: State,
}

impl Pair {
    pub(crate) fn new(base: usize) -> Self {
        Self {
            base,
            state: State::ReadArray,
        }
    }

    pub(crate) fn invalidate_mode(&mut self) {
        self.state = State::Unknown;
    }

    /// Clears the status, and makes sure that reads give data again.
    fn enter_read_array<S: Slot>(&mut self, io: &CardIo<'_, S>) -> Result<(), CardError> {
        if !matches!(self.state, State::Unknown) {
            return Ok(());
        }
        if !Status::new(io.read_unit(self.base)).is_ready() {
            // It may be data, after a loss of power.
            io.read_status(self.base)
                .is_ready()
                .then_some(())
                .ok_or(CardError::Timeout)?;
        }
        // This is harmless even if a device still waits for the data of a write.
        io.send(self.base, Command::ReadArray);
        // An erase that was given up while suspended has lost its Vpp, and ends when resumed.
        io.send_to_lanes(
            self.base,
            io.read_status(self.base).suspended(),
            Command::Confirm,
        );
        if io.wait_ready(self.base, WRITE_TIMEOUT)?.check().is_err() {
            io.send(self.base, Command::ClearStatus);
        }
        io.verify_identifier(self.base)
            .then_some(())
            .ok_or(CardError::CommandsIgnored)?;
        self.state = State::ReadArray;
        Ok(())
    }

    /// If commands were ignored, data would pass for a status, and the next data for a command.
    pub(crate) fn prepare<S: Slot>(&mut self, io: &CardIo<'_, S>) -> Result<(), CardError> {
        self.enter_read_array(io)?;
        io.verify_identifier(self.base)
            .then_some(())
            .ok_or(CardError::CommandsIgnored)
    }

    pub(crate) fn is_erasing(&self, block: usize) -> bool {
        matches!(&self.state, State::Erasing(erase) if erase.block == block)
    }

    /// Reads outside any block that is being erased.
    pub(crate) fn read<S: Slot>(
        &mut self,
        io: &CardIo<'_, S>,
        address: usize,
        bytes: &mut [u8],
    ) -> Result<(), CardError> {
        let State::Erasing(erase) = &mut self.state else {
            self.enter_read_array(io)?;
            io.read_bytes(address, bytes);
            return Ok(());
        };
        if let Ok(rest @ 1..) = (MIN_ERASE_RUN - erase.resumed.elapsed())
            .as_micros_ceil()
            .try_into()
        {
            sleep_exactly(rest);
        }
        // Figure 6, but one device may have finished before the other.
        io.send_to_lanes(
            erase.block,
            io.read_status(erase.block).busy(),
            Command::Suspend,
        );
        let left = ERASE_TIMEOUT - erase.earlier_run_time - erase.resumed.elapsed();
        let suspended = io.wait_ready(erase.block, left)?.suspended();
        erase.earlier_run_time += erase.resumed.elapsed();
        let took_suspend = suspended.contains(&true) || io.verify_identifier(self.base);
        io.send(erase.block, Command::ReadArray);
        io.read_bytes(address, bytes);
        io.send_to_lanes(erase.block, suspended, Command::Confirm);
        erase.resumed = Instant::now();
        // If this command has been ignored, the one before may have been.
        let resumed = !io.read_status(erase.block).suspended().contains(&true);
        (took_suspend && resumed)
            .then_some(())
            .ok_or(CardError::CommandsIgnored)
    }

    /// Writes within one aligned [`WRITE_SLICE`], once the pair is prepared.
    pub(crate) fn write<S: Slot>(
        &mut self,
        io: &CardIo<'_, S>,
        address: usize,
        data: &[u8],
    ) -> Result<(), CardError> {
        let unit = io.layout.unit_size();
        let start = address - address % unit;
        let length = (address + data.len()).next_multiple_of(unit) - start;
        let mut buffer = [0; WRITE_SLICE];
        let buffer = &mut buffer[..length];
        if length > data.len() {
            // The other half of a word gets what it has.
            io.read_bytes(start, &mut buffer[..unit]);
            io.read_bytes(start + length - unit, &mut buffer[length - unit..]);
        }
        buffer[address - start..][..data.len()].copy_from_slice(data);

        self.state = State::Unknown;
        let written = program(io, start, buffer);
        let restored = self.enter_read_array(io);
        written.and(restored)?;

        let buffer = &mut buffer[..data.len()];
        io.read_bytes(address, buffer);
        // A write can only clear bits, and users rely on ones that change nothing.
        let cleared = buffer
            .iter()
            .zip(data)
            .all(|(is, wanted)| is & !wanted == 0);
        cleared.then_some(()).ok_or(CardError::VerifyFailed)
    }

    /// Starts to erase, once the pair is prepared.
    pub(crate) fn start_erase<S: Slot>(&mut self, io: &CardIo<'_, S>, block: usize) {
        io.send(block, Command::Erase);
        io.send(block, Command::Confirm);
        self.state = State::Erasing(Erase {
            block,
            resumed: Instant::now(),
            earlier_run_time: Delta::ZERO,
        });
    }

    /// Gives the result of the erase, if it has one or is to be `abandoned`.
    pub(crate) fn poll_erase<S: Slot>(
        &mut self,
        io: &CardIo<'_, S>,
        abandoned: bool,
    ) -> Option<Result<(), CardError>> {
        let State::Erasing(erase) = &self.state else {
            return Some(Err(CardError::CommandsIgnored));
        };
        let timed_out =
            abandoned || erase.earlier_run_time + erase.resumed.elapsed() > ERASE_TIMEOUT;
        let status = io.read_status(erase.block);
        let result = match status.is_ready() {
            true => status.check(),
            false if timed_out => Err(CardError::Timeout),
            false => return None,
        };
        if status.suspended().contains(&true) && !timed_out {
            // The switch has been set during a read. Nothing else ends a suspended erase.
            io.send_to_lanes(erase.block, status.suspended(), Command::Confirm);
            return None;
        }
        self.state = State::Unknown;
        Some(result.and(self.enter_read_array(io)))
    }
}

/// Figure 4, for each unit that has a bit to clear.
fn program<S: Slot>(io: &CardIo<'_, S>, start: usize, bytes: &[u8]) -> Result<(), CardError> {
    let unit = io.layout.unit_size();
    for (address, bytes) in (start..).step_by(unit).zip(bytes.chunks_exact(unit)) {
        let value = u16::from_le_bytes([bytes[0], bytes[unit - 1]]);
        if value != 0xffff {
            io.send(address, Command::Write);
            io.write_unit(address, value);
            io.wait_ready(address, WRITE_TIMEOUT)?.check()?;
        }
    }
    Ok(())
}
