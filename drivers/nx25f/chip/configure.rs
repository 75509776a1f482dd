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
            .min(match self.configuration.rising_edge() && !self.port.early {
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
        let wanted = self.configuration.with_protection(protection).writable();
        let result = self.attempt(|chip| {
            chip.distrust();
            chip.write_configuration(wanted)
        });
        result.and(self.attempt(|_| Ok(())))
    }

    /// Reads the register, and gives it what the board needs. The protection stays as it is.
    pub(super) fn apply_settings(&mut self) -> Outcome {
        let found = self.port.configuration()?;
        self.configuration = found;
        if self.port.early && !found.rising_edge() {
            return Err(Fault::Garbled);
        }
        if self.settings.read_only || self.unconfigurable {
            return Ok(());
        }
        if self.port.early && self.settings.max_hz > self.grade.falling_hz {
            self.retreat();
        }
        // An output must not fight the removable module's short to ground.
        let wanted = found
            .with_protection(self.rightful_protection(found))
            .with_pin1(self.settings.pin1.unwrap_or(Pin1::Unconnected))
            .with_alternate_oscillator(self.settings.alternate_oscillator)
            .with_rising_edge(self.settings.max_hz > self.grade.falling_hz);

        let result = match self.write_configuration(wanted) {
            Ok(()) if self.port.early && wanted.rising_edge() => {
                self.retreat();
                self.write_configuration(wanted.with_rising_edge(false))
            }
            Err(Fault::Garbled) if wanted.rising_edge() && !found.rising_edge() => {
                self.retreat_blindly(wanted.with_rising_edge(false))
            }
            result => result,
        };
        if result != Err(Fault::ConfigurationStuck) {
            return result;
        }
        dev_warn!(
            self.device,
            "{}: going on with {:#06x}\n",
            Fault::ConfigurationStuck,
            self.configuration.into_raw()
        );
        self.unconfigurable = true;
        Ok(())
    }

    /// The protection in `found`, unless noise on one of our own commands has put it there.
    fn rightful_protection(&self, found: Configuration) -> Protection {
        match (self.unverified, self.watched) {
            (Some(sides @ [before, _]), _) if !sides.contains(&found.protection()) => before,
            // One wrong bit turns 82h or 8Bh into 8Ah, with zeros after it. Those lock the whole
            // chip, and we never write them ourselves.
            (_, Some(known)) if found.into_raw() == 0 && known != found => {
                dev_warn!(
                    self.device,
                    "noise on the bus has cleared the configuration register: restoring it\n"
                );
                known.protection()
            }
            _ => found.protection(),
        }
    }

    /// Gives up the rising edge, on which the controller cannot read.
    fn retreat(&mut self) {
        self.settings.max_hz = self.grade.falling_hz;
        dev_warn!(self.device, "the controller cannot read with RCE=1: set spi-max-frequency to {} or less, or each probe wears the configuration register\n", self.grade.falling_hz);
    }

    /// Goes back to the falling edge if no answer makes sense on the rising one.
    fn retreat_blindly(&mut self, slow: Configuration) -> Outcome {
        sleep_exactly(self.grade.program_us);
        if (0..super::ATTEMPTS).any(|_| self.port.status() != Err(Fault::Garbled)) {
            return Err(Fault::Garbled);
        }
        self.counters.config_writes += 1;
        self.port.send(Order::Configure(slow))?;
        sleep_exactly(self.grade.program_us);
        self.configuration = self.port.configuration()?;
        self.retreat();
        self.write_configuration(slow)
    }

    fn write_configuration(&mut self, wanted: Configuration) -> Outcome {
        for _ in 0..2 {
            let before = self.configuration;
            if before == wanted {
                break;
            }
            let old = self.unverified.map_or(before.protection(), |[old, _]| old);
            self.unverified = Some([old, wanted.protection()]);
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
        if self.configuration != wanted {
            return Err(Fault::ConfigurationStuck);
        }
        (self.watched, self.unverified) = (Some(wanted), None);
        Ok(())
    }
}
