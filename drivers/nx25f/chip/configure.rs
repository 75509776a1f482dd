// SPDX-License-Identifier: GPL-2.0

//! The configuration register. It lasts 1,000 writes, so only a change is written.

use flash_abstractions::delay::sleep_exactly;
use kernel::prelude::*;

use super::{command::Order, ready, Chip, Configuration, Pin1};
use crate::{
    fault::{Fault, Outcome},
    protection::Protection,
};

impl Chip {
    /// The clock that the board, the grade and the read edge allow.
    pub(crate) fn clock_hz(&self) -> u32 {
        self.settings
            .max_hz
            .min(match self.configuration.rising_edge() {
                true => self.grade.rising_hz,
                false => self.grade.falling_hz,
            })
    }

    /// The protection, as last read from the chip.
    pub(crate) fn protection(&self) -> Protection {
        self.configuration.protection()
    }

    pub(crate) fn read_configuration(&mut self) -> Outcome<Configuration> {
        self.attempt(|chip| {
            if chip.port.configuration()? != chip.configuration {
                // Then anything else may have changed as well.
                chip.distrust();
                chip.recover()?;
            }
            Ok(chip.configuration)
        })
    }

    pub(crate) fn protect(&mut self, protection: Protection) -> Outcome {
        if self.settings.read_only {
            return Err(Fault::ReadOnly);
        }
        // Noise can turn the command into a write of another value, and with that of a read edge
        // that is too slow for the present clock.
        let wanted = self.configuration.with_protection(protection);
        let result = self.attempt(|chip| {
            chip.distrust();
            chip.write_configuration(wanted)
        });
        result.and(self.attempt(|_| Ok(())))
    }

    /// Reads the register, and gives it what the board needs. The protection stays as it is.
    pub(super) fn apply_settings(&mut self) -> Outcome {
        let found = self.port.configuration()?;
        let known = core::mem::replace(&mut self.configuration, found);
        if self.settings.read_only || self.unconfigurable {
            return Ok(());
        }
        // An output must not fight the removable module's short to ground.
        let unwired = match found.pin1().is_output() {
            true => Pin1::Unconnected,
            false => found.pin1(),
        };
        let fast = self.settings.max_hz > self.grade.falling_hz;
        // One wrong bit turns 82h or 8Bh into 8Ah, with zeros after it. Those lock the whole chip.
        let wiped = found.into_raw() == 0 && known != found;
        if wiped {
            dev_warn!(
                self.device,
                "noise on the bus has cleared the configuration register: restoring it\n"
            );
        }
        let wanted = if wiped { known } else { found }
            .with_pin1(self.settings.pin1.unwrap_or(unwired))
            .with_alternate_oscillator(self.settings.alternate_oscillator)
            .with_rising_edge(found.rising_edge() || fast);

        match self.write_configuration(wanted) {
            Err(Fault::ConfigurationStuck) => {
                dev_warn!(
                    self.device,
                    "{}: going on with {:#06x}\n",
                    Fault::ConfigurationStuck,
                    self.configuration.into_raw()
                );
                self.unconfigurable = true;
                Ok(())
            }
            Err(Fault::Garbled) if wanted.rising_edge() && !found.rising_edge() => {
                self.retreat(wanted.with_rising_edge(false))
            }
            result => result,
        }
    }

    /// Goes back to the falling edge if the controller cannot read on the rising one.
    fn retreat(&mut self, slow: Configuration) -> Outcome {
        sleep_exactly(self.grade.program_us);
        if (0..super::ATTEMPTS).any(|_| self.port.status() != Err(Fault::Garbled)) {
            return Err(Fault::Garbled);
        }
        self.counters.config_writes += 1;
        self.port.send(Order::Configure(slow))?;
        sleep_exactly(self.grade.program_us);
        self.configuration = self.port.configuration()?;
        self.settings.max_hz = self.grade.falling_hz;
        dev_warn!(self.device, "the controller cannot read with RCE=1: set spi-max-frequency to {} or less, or each probe wears the configuration register\n", self.grade.falling_hz);
        Ok(())
    }

    fn write_configuration(&mut self, wanted: Configuration) -> Outcome {
        for _ in 0..2 {
            let before = self.configuration;
            if before == wanted {
                return Ok(());
            }
            self.counters.config_writes += 1;
            self.port.send(Order::Configure(wanted))?;
            let ran = self.port.status()?.busy();
            // Pin 1 may be changing its function, so its interrupt is of no use.
            ready::poll(&mut self.port)?;
            self.configuration = self.port.configuration()?;
            if ran && self.configuration == before {
                break;
            }
        }
        (self.configuration == wanted)
            .then_some(())
            .ok_or(Fault::ConfigurationStuck)
    }
}
