// SPDX-License-Identifier: GPL-2.0

//! Reading, writing and erasing in one pair of devices.
//!
//! A read cycle returns data, the status register or the identifier, depending on the last command
//! that the device took. [`Pair`] tracks that mode, so that a status is never returned as data.
//!
//! Each pair is behind a mutex that is held for a few milliseconds at most, unless a device hangs.
//! The mutex is free while an erase runs, so that a reader can suspend the erase. A thread that
//! writes or erases also holds the pair's claim from the arbiter.

use flash_abstractions::delay::sleep_exactly;
use kernel::time::{Delta, Instant, Monotonic};

use crate::{
    error::CardError,
    io::{CardIo, Command, ERASE_TIMEOUT, WRITE_TIMEOUT},
    slot::Slot,
    status::Status,
};

/// The most bytes that are written and then verified while the mutex of a device pair is held.
pub(crate) const WRITE_SLICE: usize = 512;
/// The most read cycles that are made while the mutex of a device pair is held. They take 1.6 ms.
pub(crate) const READ_CYCLES: usize = 8192;
/// How long an erase must run before a read may suspend it again. With reads of at most
/// [`READ_CYCLES`], the erase gets more than half of the time.
const MIN_ERASE_RUN: Delta = Delta::from_millis(2);

/// A block erase in progress.
struct Erase {
    /// The card address of the block.
    block: usize,
    /// When the erase was started or last resumed.
    resumed: Instant<Monotonic>,
    /// How long the erase had run before `resumed`.
    earlier_run_time: Delta,
}

/// What the devices of a pair return on a read cycle.
enum State {
    /// Both devices return data.
    ReadArray,
    /// A device may have missed a command or may still be busy, and so may return its status.
    Unknown,
    /// The devices are erasing a block, and return their status.
    Erasing(Erase),
}

/// One pair of devices, which starts at the card address `base`.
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

    /// Returns the devices to read-array mode, whichever mode they are in. After a failure, each
    /// later access tries again.
    pub(crate) fn reset<S: Slot>(&mut self, io: &CardIo<'_, S>) -> Result<(), CardError> {
        self.state = State::Unknown;
        self.enter_read_array(io)
    }

    /// If the mode of the devices is unknown, clears their status and returns them to read-array
    /// mode.
    fn enter_read_array<S: Slot>(&mut self, io: &CardIo<'_, S>) -> Result<(), CardError> {
        if !matches!(self.state, State::Unknown) {
            return Ok(());
        }
        if !Status::new(io.read_unit(self.base)).is_ready() {
            // After a power loss the devices return data, which can look like a busy status. So ask
            // for the status before giving up.
            io.read_status(self.base)
                .is_ready()
                .then_some(())
                .ok_or(CardError::Timeout)?;
        }
        // Read Array is FFh, which changes no bit if a device takes it as the data of a write.
        io.send(self.base, Command::ReadArray);
        // An erase that was abandoned while suspended has lost Vpp, so resuming it ends it.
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

    /// Checks that the devices take commands, before a write or an erase. Otherwise the driver
    /// would take data for a status, and a device could take written data for a command.
    pub(crate) fn prepare<S: Slot>(&mut self, io: &CardIo<'_, S>) -> Result<(), CardError> {
        self.enter_read_array(io)?;
        io.verify_identifier(self.base)
            .then_some(())
            .ok_or(CardError::CommandsIgnored)
    }

    pub(crate) fn is_erasing(&self, block: usize) -> bool {
        matches!(&self.state, State::Erasing(erase) if erase.block == block)
    }

    /// Reads `bytes` at the card address `address`, and suspends a running erase to do so. The
    /// range must not touch the block that is being erased.
    pub(crate) fn read<S: Slot>(
        &mut self,
        io: &CardIo<'_, S>,
        address: usize,
        bytes: &mut [u8],
    ) -> Result<(), CardError> {
        // Data can only be reached with commands now, and the switch would block them.
        if !matches!(self.state, State::ReadArray) && io.slot.is_write_protected() {
            return Err(CardError::WriteProtected);
        }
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
        // Suspend as in Figure 6. Only a busy device gets the command, since the other one may have
        // finished.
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
        // If the devices ignored Erase Resume, they may have ignored Read Array too, and then
        // `bytes` holds their status.
        let resumed = !io.read_status(erase.block).suspended().contains(&true);
        (took_suspend && resumed)
            .then_some(())
            .ok_or(CardError::CommandsIgnored)
    }

    /// Programs `data` at the card address `address`, and reads it back. The range must lie within
    /// one aligned [`WRITE_SLICE`], and [`Pair::prepare`] must have succeeded.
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
            // Pad a partial word at either end with the byte that the card already holds.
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
        // Check only the bits that should be zero. JFFS2 and FTL write ones over zeros, and expect
        // that to succeed without effect.
        let cleared = buffer
            .iter()
            .zip(data)
            .all(|(is, wanted)| is & !wanted == 0);
        cleared.then_some(()).ok_or(CardError::VerifyFailed)
    }

    /// Starts to erase the block at the card address `block`. [`Pair::prepare`] must have
    /// succeeded.
    pub(crate) fn start_erase<S: Slot>(&mut self, io: &CardIo<'_, S>, block: usize) {
        io.send(block, Command::Erase);
        io.send(block, Command::Confirm);
        self.state = State::Erasing(Erase {
            block,
            resumed: Instant::now(),
            earlier_run_time: Delta::ZERO,
        });
    }

    /// Returns the result of the erase, or `None` while it runs. With `abandoned`, an erase that
    /// still runs counts as timed out.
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
            true => io.check_result(erase.block, status),
            false if timed_out => Err(CardError::Timeout),
            false => return None,
        };
        if status.suspended().contains(&true) && !timed_out {
            // The devices missed an Erase Resume, because the write-protect switch was set during a
            // read. Only another Erase Resume can end the erase.
            io.send_to_lanes(erase.block, status.suspended(), Command::Confirm);
            return None;
        }
        self.state = State::Unknown;
        Some(result.and(self.enter_read_array(io)))
    }
}

/// Programs `bytes` from the card address `start` with the algorithm of Figure 4. Words that are
/// all ones would change nothing, and are skipped.
fn program<S: Slot>(io: &CardIo<'_, S>, start: usize, bytes: &[u8]) -> Result<(), CardError> {
    let unit = io.layout.unit_size();
    for (address, bytes) in (start..).step_by(unit).zip(bytes.chunks_exact(unit)) {
        let value = u16::from_le_bytes([bytes[0], bytes[unit - 1]]);
        if value != 0xffff {
            io.send(address, Command::Write);
            io.write_unit(address, value);
            io.check_result(address, io.wait_ready(address, WRITE_TIMEOUT)?)?;
        }
    }
    Ok(())
}
