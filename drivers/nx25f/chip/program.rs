// SPDX-License-Identifier: GPL-2.0

//! Programming sectors, with the next one loaded while the last one is in its cycle.
//!
//! A run is [`Chip::begin`], then [`Chip::stage`] and [`Chip::launch`] for each sector, and then
//! [`Chip::finish`]. Between the two calls for a sector the array is idle, and can be read.
//!
//! Write Enable always comes before the SRAM is loaded. A dip in the power spoils the SRAM, but
//! then it also clears Write Enable, and the chip ignores the order to program.

use kernel::prelude::*;

use super::{
    command::Order,
    ready::{micros_since, Instant},
    Chip, Status, ATTEMPTS,
};
use crate::{
    fault::{Fault, Outcome},
    geometry::{Image, Sector, SECTOR_SIZE},
};

/// A look at the status that ends this late may have missed a whole cycle.
const LATE_US: u32 = 1000;

/// A program cycle that has not been verified.
#[derive(Clone, Copy)]
pub(super) struct Cycle {
    pub(super) sector: Sector,
    /// How many wrong bits are accepted if a second cycle leaves them too.
    pub(super) tolerance: u32,
    start: Instant,
    /// Whether the chip took the order, for all that we have seen.
    pub(super) ran: bool,
}

pub(super) struct Pipeline {
    /// Write Enable is set.
    enabled: bool,
    /// The SRAM holds `staged`.
    pub(super) loaded: bool,
    staged: KBox<Image>,
    /// What `cycle` is to leave in its sector.
    pub(super) running: KBox<Image>,
    cycle: Option<Cycle>,
}

impl Pipeline {
    pub(super) fn new() -> Result<Self> {
        Ok(Self {
            enabled: false,
            loaded: false,
            staged: KBox::new([0; SECTOR_SIZE], GFP_KERNEL)?,
            running: KBox::new([0; SECTOR_SIZE], GFP_KERNEL)?,
            cycle: None,
        })
    }

    /// Forgets the state of the chip, but not the work.
    pub(super) fn forget(&mut self) {
        self.enabled = false;
        self.loaded = false;
    }
}

impl Chip {
    /// Starts a run. [`Chip::finish`] must follow, even if this fails.
    pub(crate) fn begin(&mut self) -> Outcome {
        self.attempt(Self::enable)
    }

    /// Takes the content of the next sector, and verifies the last one.
    pub(crate) fn stage(&mut self, image: &Image) -> Outcome {
        if *self.pipeline.staged != *image {
            *self.pipeline.staged = *image;
            self.pipeline.loaded = false;
        }
        if let Some(cycle) = self.pipeline.cycle {
            if self.pipeline.enabled && !self.pipeline.loaded {
                self.hope(|chip| chip.await_transfer(cycle.start).and_then(|_| chip.load()));
            }
        }
        self.settle()
    }

    /// Starts to program what has been staged. Up to `tolerance` bits may turn out to be stuck.
    pub(crate) fn launch(&mut self, sector: Sector, tolerance: u32) -> Outcome {
        self.attempt(|chip| chip.admit(sector).and_then(|()| chip.load()))?;
        *self.pipeline.running = *self.pipeline.staged;
        self.pipeline.cycle = Some(self.start(sector, tolerance));
        Ok(())
    }

    /// Verifies the last sector, and leaves the chip write-protected.
    pub(crate) fn finish(&mut self) -> Outcome {
        // The running cycle does not need Write Enable, and this way the command takes no time.
        if self.pipeline.enabled {
            self.hope(Self::disable);
        }
        let result = self.settle();
        if !self.settings.read_only && !self.shut_down && (self.pipeline.enabled || !self.trusted) {
            // The data is safe even if this fails, and the next recovery tries again.
            (0..ATTEMPTS).any(|_| self.hope(Self::disable));
        }
        result.and(self.drive_write_protect(true))
    }

    /// Tells whether /WP is low although we do not drive it so.
    pub(crate) fn is_held_protected(&mut self) -> Outcome<bool> {
        let result = self.begin();
        self.finish()?;
        match result {
            Err(Fault::WriteDisabled) => Ok(true),
            // Finding out would take a Write Enable.
            Ok(()) | Err(Fault::ReadOnly) => Ok(false),
            Err(fault) => Err(fault),
        }
    }

    /// Waits for the running cycle, if there is one, and sees to it that its sector is right.
    pub(super) fn settle(&mut self) -> Outcome {
        let Some(mut cycle) = self.pipeline.cycle.take() else {
            return Ok(());
        };
        self.conclude(&mut cycle)?;
        let (mut found, mut framed) = ([0; SECTOR_SIZE], false);
        self.hope(|chip| {
            framed = chip.trusted && chip.read_framed(cycle.sector, &mut found)?;
            Ok(())
        });
        if framed && found == *self.pipeline.running {
            return Ok(());
        }
        self.repair(cycle, &mut found)
    }

    /// Runs a step whose failure a later one makes up for, and tells whether it succeeded.
    fn hope(&mut self, step: impl FnOnce(&mut Self) -> Outcome) -> bool {
        step(self).inspect_err(|_| self.distrust()).is_ok()
    }

    /// Gets the chip to accept a write to `sector`. It would ignore a protected one in silence.
    pub(super) fn admit(&mut self, sector: Sector) -> Outcome {
        if self.protection().contains(sector) {
            return Err(Fault::Locked(sector));
        }
        self.enable()
    }

    /// Orders a cycle. After a failure it may or may not be running.
    pub(super) fn start(&mut self, sector: Sector, tolerance: u32) -> Cycle {
        if let Some(edge) = &mut self.wiring.ready {
            edge.forget();
        }
        self.counters.programs += 1;
        let (mut start, mut ran) = (Instant::now(), false);
        self.hope(|chip| {
            let ordered = start;
            chip.port.send(Order::Program(sector))?;
            start = Instant::now();
            let status = chip.port.status()?;
            ran = status.write_enabled() && (status.busy() || micros_since(ordered) > LATE_US);
            ran.then_some(()).ok_or(Fault::WriteDisabled)
        });
        Cycle {
            sector,
            tolerance,
            start,
            ran,
        }
    }

    /// Waits for the end of a cycle. Anything odd on the way clears its sector of blame.
    pub(super) fn conclude(&mut self, cycle: &mut Cycle) -> Outcome {
        let result = self.trusted.then(|| self.await_cycle(cycle.start));
        match result {
            Some(Ok(status)) if status.write_enabled() == self.pipeline.enabled => return Ok(()),
            _ => self.distrust(),
        }
        cycle.ran = false;
        match result {
            Some(Err(Fault::Timeout)) => Err(Fault::Timeout),
            _ => Ok(()),
        }
    }

    fn load(&mut self) -> Outcome {
        if !self.pipeline.loaded {
            self.port.load(&self.pipeline.staged)?;
            self.pipeline.loaded = true;
        }
        Ok(())
    }

    fn enable(&mut self) -> Outcome {
        if self.settings.read_only {
            return Err(Fault::ReadOnly);
        }
        if !self.pipeline.enabled {
            self.drive_write_protect(false)?;
            self.port.send(Order::WriteEnable)?;
            if !self.expected_status()?.write_enabled() {
                return Err(Fault::WriteDisabled);
            }
            self.pipeline.enabled = true;
        }
        Ok(())
    }

    fn disable(&mut self) -> Outcome {
        self.pipeline.forget();
        self.port.send(Order::WriteDisable)?;
        let enabled = self.expected_status()?.write_enabled();
        (!enabled).then_some(()).ok_or(Fault::Garbled)
    }

    /// Reads the status, and fails if the chip is busy with anything but our cycle.
    pub(super) fn expected_status(&mut self) -> Outcome<Status> {
        let status = self.port.status()?;
        let explained = !status.busy() || self.pipeline.cycle.is_some();
        explained.then_some(status).ok_or(Fault::Busy)
    }

    fn drive_write_protect(&self, active: bool) -> Outcome {
        let line = self.wiring.write_protect.as_ref();
        line.map_or(Ok(()), |line| line.set(active).map_err(Fault::Controller))
    }
}
