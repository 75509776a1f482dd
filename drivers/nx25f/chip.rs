// SPDX-License-Identifier: GPL-2.0

//! The chip: whole sectors, read and programmed reliably over a bus that is not.
//!
//! The chip reports no errors, forgets Write Enable when its power dips, and may be exchanged for
//! another. So after anything unexpected we distrust all that we know of it, and the next command
//! is preceded by [`Chip::recover`].

mod command;
mod configure;
mod grade;
mod identify;
mod port;
mod program;
mod read;
mod ready;
mod registers;
mod repair;
#[cfg(CONFIG_MTD_NX25F_KUNIT_TEST)]
mod tests;

use flash_abstractions::{
    gpio::{Edge, Output},
    spi,
};
use kernel::{
    device::{Core, Device},
    prelude::*,
    sync::aref::ARef,
};

pub(crate) use identify::Papers;
pub(crate) use registers::{Configuration, Pin1, Status};

use crate::{
    fault::{Fault, Outcome},
    protection::Protection,
};
use command::Order;
use grade::Grade;
use identify::Fingerprint;
use port::Port;
use program::Pipeline;

/// How often a step is tried while the bus or the power fails it.
const ATTEMPTS: usize = 4;

/// What the board asks of the chip.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) max_hz: u32,
    /// The function of pin 1, if it is wired as an output.
    pub(crate) pin1: Option<Pin1>,
    pub(crate) alternate_oscillator: bool,
    pub(crate) read_only: bool,
}

/// The pins beside the SPI bus.
pub(crate) struct Wiring {
    pub(crate) ready: Option<Edge>,
    pub(crate) write_protect: Option<Output>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Counters {
    /// Program cycles of sectors.
    pub(crate) programs: u64,
    /// Steps that had to be repeated.
    pub(crate) retries: u64,
    /// Program cycles whose interrupt, or whose end, did not come in time.
    pub(crate) timeouts: u64,
    pub(crate) config_writes: u64,
}

pub(crate) struct Chip {
    device: ARef<Device>,
    port: Port,
    wiring: Wiring,
    settings: Settings,
    grade: Grade,
    fingerprint: Fingerprint,
    /// Whether the chip is known to be ours, and in the state that the fields below describe.
    trusted: bool,
    configuration: Configuration,
    /// The register, if nobody but us has had the chance to change it since it was read.
    watched: Option<Configuration>,
    /// The protection before and after a write of the register that has not been verified.
    unverified: Option<[Protection; 2]>,
    shut_down: bool,
    /// The board's settings could not be made, and further writes would only wear the register.
    unconfigurable: bool,
    pipeline: Pipeline,
    /// How long to sleep into a program cycle before polling.
    first_poll_us: u32,
    counters: Counters,
}

impl Chip {
    /// Identifies and configures the chip, or logs why not. With `rescue`, a chip whose DIS is
    /// beyond repair is accepted.
    #[inline(never)]
    pub(crate) fn probe(
        spi: &spi::Device<Core<'_>>,
        settings: Settings,
        wiring: Wiring,
        rescue: bool,
    ) -> Result<(KBox<Self>, KBox<Papers>)> {
        let device: &Device = spi.as_ref();
        let mut port = Port::new(spi, settings.max_hz)?;
        let (papers, fingerprint) = identify::identify(device, &mut port, rescue)?;
        let grade = Grade::of(papers.dis.identity);
        let chip = Self {
            device: device.into(),
            port,
            wiring,
            settings,
            grade,
            fingerprint,
            trusted: false,
            configuration: Configuration::from_raw(0),
            watched: None,
            unverified: None,
            shut_down: false,
            unconfigurable: false,
            pipeline: Pipeline::new()?,
            first_poll_us: grade.program_us / 4,
            counters: Counters::default(),
        };
        let mut chip = KBox::new(chip, GFP_KERNEL)?;
        chip.attempt(|_| Ok(()))
            .inspect_err(|fault| dev_err!(device, "cannot configure the chip: {fault}\n"))?;
        Ok((chip, papers))
    }

    pub(crate) fn counters(&self) -> Counters {
        self.counters
    }

    pub(crate) fn interrupts(&self) -> usize {
        self.wiring.ready.as_ref().map_or(0, Edge::count)
    }

    pub(crate) fn status(&mut self) -> Outcome<Status> {
        self.attempt(Self::expected_status)
    }

    /// Forgets what is known of the chip, for when it may have lost power.
    pub(crate) fn distrust(&mut self) {
        self.trusted = false;
        self.port.slow_down(self.settings.max_hz);
        self.pipeline.forget();
    }

    /// For when firmware has had the chip, as during a system sleep.
    pub(crate) fn take_back(&mut self) {
        self.watched = None;
        self.distrust();
    }

    /// Leaves the chip idle and write-disabled, and refuses all further work.
    pub(crate) fn shut_down(&mut self) {
        // Between two runs a trusted chip is so already. There is nothing to do for one that fails.
        let _ = self.attempt(|_| Ok(()));
        self.shut_down = true;
    }

    /// Runs `step` on a trusted chip, and again if it fails on the way there.
    fn attempt<T>(&mut self, mut step: impl FnMut(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let mut attempts = 1..ATTEMPTS;
        loop {
            match self.recover().and_then(|()| step(self)) {
                Err(fault) if fault.is_in_transit() => {
                    self.distrust();
                    if fault == Fault::Timeout || attempts.next().is_none() {
                        return Err(fault);
                    }
                    self.counters.retries += 1;
                }
                result => return result,
            }
        }
    }

    /// Leaves the chip identified, ready, write-disabled and configured, unless it is trusted.
    fn recover(&mut self) -> Outcome {
        if self.shut_down {
            return Err(Fault::ShutDown);
        }
        if self.trusted {
            return Ok(());
        }
        let status = identify::wake(&mut self.port)?;
        self.fingerprint.compare(&mut self.port)?;
        if status.write_enabled() && !self.settings.read_only {
            self.port.send(Order::WriteDisable)?;
        }
        self.apply_settings()?;
        self.port.speed_up(self.grade, self.clock_hz());
        self.trusted = true;
        Ok(())
    }
}
