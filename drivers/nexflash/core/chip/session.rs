// SPDX-License-Identifier: GPL-2.0

//! What is known of the chip, and getting to know it again.
//!
//! The chip reports no errors, forgets Write Enable when its power dips, and may be exchanged for
//! another. So after anything unexpected we distrust all that we know of it, and recover before the
//! next command.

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

/// How often a step is tried while the bus or the power fails it.
pub(super) const ATTEMPTS: usize = 4;

/// In all but the first and the last, the chip is known to be ours and to be configured.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    Unknown,
    WriteDisabled,
    WriteEnabled,
    /// Write-enabled, and the SRAM holds what is to be programmed next.
    Loaded,
    /// It must be left alone from now on.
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

pub(super) struct Session<L: Link> {
    pub(super) part: &'static Part,
    pub(super) io: Heap<L, SectorIo<L>>,
    pub(super) state: State,
    pub(super) fingerprint: Heap<L, Fingerprint>,
    pub(super) config: L::Config,
    pub(super) read_only: bool,
    pub(super) waiter: Waiter,
    /// Program cycles of sectors, and steps that had to be repeated.
    pub(super) programs: u64,
    pub(super) retries: u64,
    /// See [`Chip::epoch`](super::Chip::epoch).
    pub(super) epoch: u32,
}

impl<L: Link> Session<L> {
    /// Forgets what is known of the chip, for when it may have lost power.
    pub(super) fn invalidate_state(&mut self) {
        if self.state != State::ShutDown {
            self.state = State::Unknown;
        }
        self.epoch = self.epoch.wrapping_add(1);
        self.io.link.use_safe_timing();
    }

    /// Runs `step` on a trusted chip, and again if it fails on the way there.
    pub(super) fn with_retries<T>(
        &mut self,
        mut step: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.io.link.may_have_been_swapped() {
            self.invalidate_state();
        }
        let mut attempts = 1..ATTEMPTS;
        loop {
            match self.recover().and_then(|()| step(self)) {
                Err(error) if error.is_in_transit() => {
                    self.invalidate_state();
                    if error == Error::Timeout || attempts.next().is_none() {
                        return Err(error);
                    }
                    self.retries += 1;
                }
                result => return result,
            }
        }
    }

    /// Runs a step whose failure a later one makes up for, and tells whether it succeeded.
    pub(super) fn best_effort(&mut self, step: impl FnOnce(&mut Self) -> Result) -> bool {
        step(self).inspect_err(|_| self.invalidate_state()).is_ok()
    }

    /// Leaves the chip identified, ready, write-disabled and configured, unless it is trusted.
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

    /// Reads the status, and fails if the chip is busy although it `may_be` not.
    pub(super) fn status(&mut self, may_be_busy: bool) -> Result<Status> {
        let status = self.io.link.status()?;
        (may_be_busy || !status.busy())
            .then_some(status)
            .ok_or(Error::Busy)
    }

    /// Whether Write Enable is as we have left it, which a dip in the power would change.
    pub(super) fn write_enable_matches(&self, status: Status) -> bool {
        !L::HAS_WRITE_ENABLE || status.write_enabled() == self.state.is_write_enabled()
    }

    /// The protected range as it was last read, if the part's table is known.
    pub(super) fn protection(&self) -> Option<Protection> {
        self.part.has_table_2.then_some(L::protection(&self.config))
    }

    pub(super) fn uses_interrupt(&self) -> bool {
        self.io.link.has_ready_edge(&self.config)
    }

    /// Gets an idle chip to accept a write to `sector`. It would ignore a protected one in silence.
    pub(super) fn prepare_write(&mut self, sector: Sector) -> Result {
        if self
            .protection()
            .is_some_and(|range| range.contains(sector))
        {
            return Err(Error::Locked(sector));
        }
        self.enable_writes()
    }

    /// Sets Write Enable in an idle chip.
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

    /// Clears Write Enable, even in a chip that is not trusted.
    pub(super) fn disable_writes(&mut self, may_be_busy: bool) -> Result {
        if self.state.is_write_enabled() {
            self.state = State::WriteDisabled;
        }
        self.io.link.write_enable(false)?;
        let enabled = L::HAS_WRITE_ENABLE && self.status(may_be_busy)?.write_enabled();
        (!enabled).then_some(()).ok_or(Error::Garbled)
    }

    /// Notes that the SRAM is not to be programmed as it is.
    pub(super) fn invalidate_sram(&mut self) {
        if self.state == State::Loaded {
            self.state = State::WriteEnabled;
        }
    }
}
