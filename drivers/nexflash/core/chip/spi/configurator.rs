// SPDX-License-Identifier: GPL-2.0

//! Keeps the chip's non-volatile configuration register set up for the board.
//!
//! The register is rated for 1,000 writes, so it is written only if its value must change. Its RCE
//! (read clock edge) bit makes the chip send on the rising edge. The highest clocks need that, but
//! some controllers cannot read it, and then this module clears the bit again.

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

/// The number of garbled status reads in a row, after setting the read clock edge bit (RCE), which
/// shows that the controller cannot read on the rising edge.
const GARBLED_READS: usize = 4;

/// The last verified protection bits, used to detect a register write that noise has caused or
/// corrupted.
#[derive(Clone, Copy)]
enum ProtectionCache {
    /// Other software may have used the chip, so any protection in the register is taken as
    /// intended.
    Invalid,
    /// The register held this protection, and only this driver has used the chip since.
    Verified(Protection),
    /// A write from the first protection to the second has been sent, but not verified.
    Writing([Protection; 2]),
}

/// The cached configuration register of one chip, and the board's options for it.
pub struct Configurator {
    options: Options,
    grade: Grade,
    /// The configuration register's value as last read.
    pub(super) value: Configuration,
    cache: ProtectionCache,
    /// Whether the configuration register has failed to accept the board's options. It is not
    /// written for them again, since that would only wear it.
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

    /// Returns the fastest timing that the board, the chip's grade and its read edge allow. `early`
    /// says that responses arrive one bit early, which limits the clock as the falling edge does.
    pub(super) fn timing(&self, early: bool) -> Timing {
        let limit = match self.value.rising_edge && !early {
            true => self.grade.rising_hz,
            false => self.grade.falling_hz,
        };
        self.grade.timing(limit.min(self.options.max_hz))
    }

    /// Forgets the verified protection, because other software may have changed it on purpose.
    pub(super) fn invalidate_config(&mut self) {
        if let ProtectionCache::Verified(_) = self.cache {
            self.cache = ProtectionCache::Invalid;
        }
    }

    fn wants_rising_edge(&self) -> bool {
        self.options.max_hz > self.grade.falling_hz
    }

    /// Reads the register, and writes the board's options to it if they differ. Keeps the write
    /// protection.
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

    /// Returns the protection that was just read, or the cached one if noise on a command has
    /// evidently changed the register.
    fn intended_protection(&self, spi: &mut Spi<impl Host, impl Wire>) -> Protection {
        match self.cache {
            ProtectionCache::Writing(old_and_new @ [before, _])
                if !old_and_new.contains(&self.value.protection) =>
            {
                before
            }
            // One wrong bit turns opcode 82h or 8Bh into Write Configuration Register (8Ah), with a
            // value of zero. Zero protects the whole chip, and the driver never writes it.
            ProtectionCache::Verified(known) if self.value.bits() == 0 => {
                spi.host.warn(format_args!(
                    "noise on the bus has cleared the configuration register: restoring it"
                ));
                known
            }
            _ => self.value.protection,
        }
    }

    /// Limits the clock to what reading on the falling edge allows, so that the chip's rising-edge
    /// mode (RCE) is no longer wanted, and logs a warning.
    fn give_up_rising_edge(&mut self, spi: &mut Spi<impl Host, impl Wire>) {
        let hz = self.grade.falling_hz;
        self.options.max_hz = hz;
        spi.host.warn(format_args!("the controller cannot read with RCE=1: limit the clock to {hz} Hz, or each probe wears the configuration register"));
    }

    /// Writes the configuration `slow`, which has the rising-edge bit (RCE) cleared, if every
    /// response has been garbled since RCE was set. The call sleeps through the write, because the
    /// status cannot be read.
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

    /// Writes `wanted` to the register unless it is there already, and verifies it. Tries a second
    /// time if the first command seems to have been corrupted.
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
            // Poll, because this write may change the function of the Ready/Busy pin.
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
