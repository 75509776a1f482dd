// SPDX-License-Identifier: GPL-2.0

//! What is known of the chip, and getting to know it again.
//!
//! The chip reports no errors, forgets Write Enable when its power dips, and may be exchanged for
//! another. So after anything unexpected we distrust all that we know of it, and recover before the
//! next command.

use super::{
    fingerprint::Fingerprint,
    link::{Heap, Link},
    sector_io::Port,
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
    pub(super) fn is_trusted(self) -> bool {
        !matches!(self, Self::Unknown | Self::ShutDown)
    }

    pub(super) fn is_write_enabled(self) -> bool {
        matches!(self, Self::WriteEnabled | Self::Loaded)
    }
}

pub(super) struct Session<L: Link> {
    pub(super) part: &'static Part,
    pub(super) port: Heap<L, Port<L>>,
    pub(super) state: State,
    pub(super) fingerprint: Heap<L, Fingerprint>,
    pub(super) setup: L::Setup,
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
    pub(super) fn distrust(&mut self) {
        if self.state != State::ShutDown {
            self.state = State::Unknown;
        }
        self.epoch = self.epoch.wrapping_add(1);
        self.port.link.slow_down();
    }

    /// Runs `step` on a trusted chip, and again if it fails on the way there.
    pub(super) fn attempt<T>(&mut self, mut step: impl FnMut(&mut Self) -> Result<T>) -> Result<T> {
        if self.port.link.is_stale() {
            self.distrust();
        }
        let mut attempts = 1..ATTEMPTS;
        loop {
            match self.recover().and_then(|()| step(self)) {
                Err(fault) if fault.is_in_transit() => {
                    self.distrust();
                    if fault == Error::Timeout || attempts.next().is_none() {
                        return Err(fault);
                    }
                    self.retries += 1;
                }
                result => return result,
            }
        }
    }

    /// Runs a step whose failure a later one makes up for, and tells whether it succeeded.
    pub(super) fn hope(&mut self, step: impl FnOnce(&mut Self) -> Result) -> bool {
        step(self).inspect_err(|_| self.distrust()).is_ok()
    }

    /// Leaves the chip identified, ready, write-disabled and configured, unless it is trusted.
    pub(super) fn recover(&mut self) -> Result {
        match self.state {
            State::Unknown => (),
            State::ShutDown => return Err(Error::ShutDown),
            _ => return Ok(()),
        }
        let status = Waiter::wake(&mut self.port.link)?;
        self.fingerprint.compare(&mut self.port)?;
        if status.write_enabled() && !self.read_only {
            self.port.link.write_enable(false)?;
        }
        self.port.link.speed_up(&mut self.setup)?;
        self.state = State::WriteDisabled;
        Ok(())
    }

    /// Reads the status, and fails if the chip is busy although it `may_be` not.
    pub(super) fn status(&mut self, may_be_busy: bool) -> Result<Status> {
        let status = self.port.link.status()?;
        (may_be_busy || !status.busy())
            .then_some(status)
            .ok_or(Error::Busy)
    }

    /// Whether Write Enable is as we have left it, which a dip in the power would change.
    pub(super) fn agrees_with(&self, status: Status) -> bool {
        !L::HAS_WRITE_ENABLE || status.write_enabled() == self.state.is_write_enabled()
    }

    /// The protected range as it was last read, if the part's table is known.
    pub(super) fn protection(&self) -> Option<Protection> {
        self.part.has_table_2.then_some(L::protection(&self.setup))
    }

    pub(super) fn uses_interrupt(&self) -> bool {
        self.port.link.has_ready_edge(&self.setup)
    }

    /// Gets an idle chip to accept a write to `sector`. It would ignore a protected one in silence.
    pub(super) fn admit(&mut self, sector: Sector) -> Result {
        if self
            .protection()
            .is_some_and(|range| range.contains(sector))
        {
            return Err(Error::Locked(sector));
        }
        self.enable()
    }

    /// Sets Write Enable in an idle chip.
    pub(super) fn enable(&mut self) -> Result {
        if self.read_only {
            return Err(Error::ReadOnly);
        }
        if !self.state.is_write_enabled() {
            self.port.link.write_protect(false)?;
            self.port.link.write_enable(true)?;
            if L::HAS_WRITE_ENABLE && !self.status(false)?.write_enabled() {
                return Err(Error::WriteDisabled);
            }
            self.state = State::WriteEnabled;
        }
        Ok(())
    }

    /// Clears Write Enable, even in a chip that is not trusted.
    pub(super) fn disable(&mut self, may_be_busy: bool) -> Result {
        if self.state.is_write_enabled() {
            self.state = State::WriteDisabled;
        }
        self.port.link.write_enable(false)?;
        let enabled = L::HAS_WRITE_ENABLE && self.status(may_be_busy)?.write_enabled();
        (!enabled).then_some(()).ok_or(Error::Garbled)
    }

    /// Notes that the SRAM is not to be programmed as it is.
    pub(super) fn unload(&mut self) {
        if self.state == State::Loaded {
            self.state = State::WriteEnabled;
        }
    }
}
