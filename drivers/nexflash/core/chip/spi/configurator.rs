// SPDX-License-Identifier: GPL-2.0

//! The configuration register. It lasts 1,000 writes, so only a change is written.

use super::{
    command::Command,
    grade::Grade,
    options::Options,
    protocol::Spi,
    registers::Configuration,
    wire::{Timing, Wire},
};
use crate::{
    chip::waiter::Waiter,
    error::{Error, Result},
    host::Host,
    protection::Protection,
};

/// How many garbled answers in a row show that the controller cannot read on the rising edge.
const GARBLED_READS: usize = 4;

/// What tells a lock of the owner's from the work of noise.
#[derive(Clone, Copy)]
enum ProtectionCache {
    /// Others may have had the chip, so whatever the register holds is meant.
    Invalid,
    /// It has held this protection, and nobody else has had the chip since.
    Verified(Protection),
    /// A write from the first protection to the second has not been verified.
    Writing([Protection; 2]),
}

/// What is known of the register, and what is wanted of it.
pub struct Configurator {
    options: Options,
    grade: Grade,
    /// As it was last read.
    pub(super) value: Configuration,
    cache: ProtectionCache,
    /// The options could not be made, and further writes would only wear the register.
    is_stuck: bool,
    pub(super) writes: u64,
}

impl Configurator {
    pub(super) fn new(options: Options, grade: Grade) -> Self {
        Self {
            options,
            grade,
            value: Configuration::from_bits(0),
            cache: ProtectionCache::Invalid,
            is_stuck: false,
            writes: 0,
        }
    }

    /// What the board, the grade and the read edge allow, if answers come `early` or do not.
    pub(super) fn timing(&self, early: bool) -> Timing {
        let limit = match self.value.rising_edge && !early {
            true => self.grade.rising_hz,
            false => self.grade.falling_hz,
        };
        self.grade.timing(limit.min(self.options.max_hz))
    }

    pub(super) fn invalidate_config(&mut self) {
        if let ProtectionCache::Verified(_) = self.cache {
            self.cache = ProtectionCache::Invalid;
        }
    }

    fn wants_rising_edge(&self) -> bool {
        self.options.max_hz > self.grade.falling_hz
    }

    /// Reads the register, and gives it what the board needs. The protection stays as it is.
    pub(super) fn apply(&mut self, spi: &mut Spi<impl Host, impl Wire>) -> Result {
        let found = spi.configuration()?;
        self.value = found;
        if spi.alignment.early && !found.rising_edge {
            return Err(Error::Garbled);
        }
        let Some(pin1) = self.options.pin1.filter(|_| !self.is_stuck) else {
            return Ok(());
        };
        if spi.alignment.early && self.wants_rising_edge() {
            self.give_up_rising_edge(spi);
        }
        let wanted = Configuration {
            alternate_oscillator: self.options.alternate_oscillator,
            protection: self.intended_protection(spi),
            rising_edge: self.wants_rising_edge(),
            pin1,
        };
        let slow = Configuration {
            rising_edge: false,
            ..wanted
        };
        let result = match self.write(spi, wanted) {
            Ok(()) if spi.alignment.early && wanted.rising_edge => {
                self.give_up_rising_edge(spi);
                self.write(spi, slow)
            }
            Err(Error::Garbled) if wanted.rising_edge && !found.rising_edge => {
                self.restore_falling_edge_blindly(spi, slow)
            }
            result => result,
        };
        if let Err(error @ Error::ConfigurationStuck) = result {
            spi.host.warn(format_args!(
                "{error}: going on with {:#06x}",
                self.value.bits()
            ));
            self.is_stuck = true;
            return Ok(());
        }
        result
    }

    /// The protection just read, unless noise on one of our own commands has put it there.
    fn intended_protection(&self, spi: &mut Spi<impl Host, impl Wire>) -> Protection {
        match self.cache {
            ProtectionCache::Writing(old_and_new @ [before, _])
                if !old_and_new.contains(&self.value.protection) =>
            {
                before
            }
            // One wrong bit turns 82h or 8Bh into 8Ah, with zeros after it. Those lock the whole
            // chip, and we never write them ourselves.
            ProtectionCache::Verified(known) if self.value.bits() == 0 => {
                spi.host.warn(format_args!(
                    "noise on the bus has cleared the configuration register: restoring it"
                ));
                known
            }
            _ => self.value.protection,
        }
    }

    /// Gives up the rising edge, on which the controller cannot read.
    fn give_up_rising_edge(&mut self, spi: &mut Spi<impl Host, impl Wire>) {
        let hz = self.grade.falling_hz;
        self.options.max_hz = hz;
        spi.host.warn(format_args!("the controller cannot read with RCE=1: limit the clock to {hz} Hz, or each probe wears the configuration register"));
    }

    /// Goes back to the falling edge if no answer makes sense on the rising one.
    fn restore_falling_edge_blindly(
        &mut self,
        spi: &mut Spi<impl Host, impl Wire>,
        slow: Configuration,
    ) -> Result {
        spi.host.sleep_us(self.grade.program_us);
        if (0..GARBLED_READS).any(|_| spi.read_status() != Err(Error::Garbled)) {
            return Err(Error::Garbled);
        }
        self.writes += 1;
        spi.send(Command::Configure(slow))?;
        spi.host.sleep_us(self.grade.program_us);
        self.value = spi.configuration()?;
        self.give_up_rising_edge(spi);
        self.write(spi, slow)
    }

    pub(super) fn write(
        &mut self,
        spi: &mut Spi<impl Host, impl Wire>,
        wanted: Configuration,
    ) -> Result {
        let wanted = wanted.writable();
        for _ in 0..2 {
            let before = self.value;
            if before == wanted {
                break;
            }
            self.cache = match self.cache {
                ProtectionCache::Writing([old, _]) => {
                    ProtectionCache::Writing([old, wanted.protection])
                }
                _ => ProtectionCache::Writing([before.protection, wanted.protection]),
            };
            self.writes += 1;
            spi.send(Command::Configure(wanted))?;
            let ran = spi.read_status()?.busy();
            // Pin 1 may be changing its function, so its interrupt is of no use.
            Waiter::wait_until_ready(spi)?;
            self.value = spi.configuration()?;
            if ran && self.value == before {
                break;
            }
        }
        if self.value != wanted {
            return Err(Error::ConfigurationStuck);
        }
        self.cache = ProtectionCache::Verified(wanted.protection);
        Ok(())
    }
}
