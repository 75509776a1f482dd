// SPDX-License-Identifier: GPL-2.0

//! The cached state of a chip, and its recovery after an error.
//!
//! The chip reports no errors, clears Write Enable when its power dips, and may be exchanged for
//! another. So any unexpected response invalidates the cached state. The next operation then checks
//! the chip's identity and configures it again.

use super::{
    fingerprint::Fingerprint,
    link::{Heap, Link},
    sector_io::SectorIo,
    status::Status,
    waiter::Waiter,
};
use crate::{
    error::{Error, Result},
    part::Part,
    protection::Protection,
    sector::Sector,
};

/// How often an operation is tried if it fails with a bus error or a power loss.
pub(super) const ATTEMPTS: usize = 4;

/// What the driver knows about the chip. In every state but `Unknown` and `ShutDown`, the chip is
/// the one that was probed, and it is configured.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    /// The chip may have lost power or been exchanged, and needs [`Session::recover`].
    Unknown,
    WriteDisabled,
    WriteEnabled,
    /// The chip is write-enabled, and its SRAM holds the data for the next cycle.
    Loaded,
    /// The system is shutting down, and the chip must get no more commands.
    ShutDown,
}

impl State {
    pub(super) fn is_known(self) -> bool {
        !matches!(self, Self::Unknown | Self::ShutDown)
    }

    pub(super) fn is_write_enabled(self) -> bool {
        matches!(self, Self::WriteEnabled | Self::Loaded)
    }
}

/// A link to an identified chip, with all the state that is cached about it.
pub(super) struct Session<L: Link> {
    pub(super) part: &'static Part,
    pub(super) io: Heap<L, SectorIo<L>>,
    pub(super) state: State,
    pub(super) fingerprint: Heap<L, Fingerprint>,
    pub(super) config: L::Config,
    pub(super) read_only: bool,
    pub(super) waiter: Waiter,
    /// The number of sector program cycles that were started.
    pub(super) programs: u64,
    /// The number of operations that were repeated after a bus error or a failed verification.
    pub(super) retries: u64,
    /// How often the state has been invalidated: see [`Chip::epoch`](super::Chip::epoch).
    pub(super) epoch: u32,
}

impl<L: Link> Session<L> {
    /// Drops the cached state and returns to safe bus timing, because the chip may have lost power
    /// or been exchanged.
    #[cold]
    pub(super) fn invalidate_state(&mut self) {
        if self.state != State::ShutDown {
            self.state = State::Unknown;
        }
        self.epoch = self.epoch.wrapping_add(1);
        self.io.link.use_safe_timing();
    }

    /// Recovers the chip if its state is unknown, and runs `step`. After a bus error or a power
    /// loss it does both again, up to [`ATTEMPTS`] times in all. A time-out is not retried.
    pub(super) fn with_retries<T>(
        &mut self,
        mut step: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.io.link.may_have_been_swapped() {
            self.invalidate_state();
        }
        let mut attempts = 0;
        loop {
            match self.recover().and_then(|()| step(self)) {
                Err(error) => self.prepare_retry(error, &mut attempts)?,
                result => return result,
            }
        }
    }

    /// Counts an attempt that has failed with `error`. Returns that error unless another attempt
    /// should follow.
    #[cold]
    fn prepare_retry(&mut self, error: Error, attempts: &mut usize) -> Result {
        if !error.is_in_transit() {
            return Err(error);
        }
        self.invalidate_state();
        *attempts += 1;
        if error == Error::Timeout || *attempts == ATTEMPTS {
            return Err(error);
        }
        self.retries += 1;
        Ok(())
    }

    /// Runs [`Session::recover`], with retries after a bus error or a power loss.
    pub(super) fn recover_with_retries(&mut self) -> Result {
        self.with_retries(|_| Ok(()))
    }

    /// Runs `step` once, for work that a later operation repeats if necessary. Returns true on
    /// success, and invalidates the state on failure.
    pub(super) fn best_effort(&mut self, step: impl FnOnce(&mut Self) -> Result) -> bool {
        step(self).inspect_err(|_| self.invalidate_state()).is_ok()
    }

    /// If the state is unknown: waits until the chip is ready, checks its identity, write-disables
    /// it and configures it.
    pub(super) fn recover(&mut self) -> Result {
        match self.state {
            State::Unknown => (),
            State::ShutDown => return Err(Error::ShutDown),
            _ => return Ok(()),
        }
        let status = Waiter::wake(&mut self.io.link)?;
        self.fingerprint.compare(&mut self.io)?;
        if status.write_enabled() && !self.read_only {
            self.io.link.write_enable(false)?;
        }
        self.io.link.configure(&mut self.config)?;
        self.state = State::WriteDisabled;
        Ok(())
    }

    /// Reads the status. Fails with [`Error::Busy`] if the chip is busy and `may_be_busy` is false.
    pub(super) fn status(&mut self, may_be_busy: bool) -> Result<Status> {
        let status = self.io.link.status()?;
        (may_be_busy || !status.busy())
            .then_some(status)
            .ok_or(Error::Busy)
    }

    /// Returns true if the Write Enable bit in `status` matches the cached state. A mismatch
    /// reveals a power dip.
    pub(super) fn write_enable_matches(&self, status: Status) -> bool {
        !L::HAS_WRITE_ENABLE || status.write_enabled() == self.state.is_write_enabled()
    }

    /// Returns the write-protected range as last read from the chip, or `None` if this part's
    /// protection table is not known.
    pub(super) fn protection(&self) -> Option<Protection> {
        self.part
            .has_known_protection
            .then_some(L::protection(&self.config))
    }

    pub(super) fn uses_interrupt(&self) -> bool {
        self.io.link.has_ready_edge(&self.config)
    }

    /// Write-enables an idle chip for a write to `sector`. Fails if the sector is protected,
    /// because the chip would ignore the write without any error.
    pub(super) fn prepare_write(&mut self, sector: Sector) -> Result {
        if self
            .protection()
            .is_some_and(|range| range.contains(sector))
        {
            return Err(Error::Locked(sector));
        }
        self.enable_writes()
    }

    /// Releases /WP and sends Write Enable to an idle chip, unless it is write-enabled already.
    pub(super) fn enable_writes(&mut self) -> Result {
        if self.read_only {
            return Err(Error::ReadOnly);
        }
        if !self.state.is_write_enabled() {
            self.io.link.write_protect(false)?;
            self.io.link.write_enable(true)?;
            if L::HAS_WRITE_ENABLE && !self.status(false)?.write_enabled() {
                return Err(Error::WriteDisabled);
            }
            self.state = State::WriteEnabled;
        }
        Ok(())
    }

    /// Sends Write Disable and checks its effect. This does not need the cached state to be known.
    pub(super) fn disable_writes(&mut self, may_be_busy: bool) -> Result {
        if self.state.is_write_enabled() {
            self.state = State::WriteDisabled;
        }
        self.io.link.write_enable(false)?;
        let enabled = L::HAS_WRITE_ENABLE && self.status(may_be_busy)?.write_enabled();
        (!enabled).then_some(()).ok_or(Error::Garbled)
    }

    /// Records that the SRAM must be loaded again before the next program cycle.
    pub(super) fn invalidate_sram(&mut self) {
        if self.state == State::Loaded {
            self.state = State::WriteEnabled;
        }
    }
}
