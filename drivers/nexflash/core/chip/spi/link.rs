// SPDX-License-Identifier: GPL-2.0

//! Implements [`Link`] for SPI, and adds the methods of [`Chip`] that only SPI parts have.

use core::ops::Range;

use super::{
    command::Command,
    configurator::Configurator,
    grade::Grade,
    options::Options,
    protocol::Spi,
    registers::Configuration,
    wire::{Timing, Wire},
};
use crate::{
    chip::{
        device::Chip,
        link::{Durations, Link, Source},
        settings::Settings,
        status::Status,
    },
    dis::Identity,
    error::Result,
    host::Host,
    part::{Bus, Part},
    protection::Protection,
    sector::Sector,
};

impl<H: Host, W: Wire> Link for Spi<H, W> {
    type Host = H;
    type Config = Configurator;

    const BUS: Bus = Bus::Spi;
    const READS_WRAP: bool = true;
    const HAS_BUFFERS: bool = true;
    const HAS_WRITE_ENABLE: bool = true;

    fn host(&mut self) -> &mut H {
        &mut self.host
    }

    fn set_part(&mut self, part: &Part) {
        self.sector_size = part.format.sector_size;
    }

    fn new_config(
        &self,
        part: &Part,
        id: Identity,
        settings: &Settings,
    ) -> (Configurator, Durations) {
        let grade = Grade::from_identity(part, id);
        let options = Options {
            pin1: self.options.pin1.filter(|_| !settings.read_only),
            ..self.options
        };
        let durations = Durations {
            shortest_us: 0,
            program_us: grade.program_us,
            transfer_us: grade.transfer_us,
        };
        (Configurator::new(options, grade), durations)
    }

    fn use_safe_timing(&mut self) {
        self.reset_timing();
    }

    fn configure(&mut self, register: &mut Configurator) -> Result {
        register.apply(self)?;
        self.set_timing(register.timing(self.alignment.early));
        Ok(())
    }

    /// Always false: a newly powered SPI chip ignores its first command, and that error reveals an
    /// exchange.
    fn may_have_been_swapped(&mut self) -> bool {
        false
    }

    fn max_read_len(&self) -> usize {
        self.max_read_size()
    }

    fn read(&mut self, source: Source, byte: usize, into: &mut [u8]) -> Result {
        self.read_bytes(source, byte, into)
    }

    fn read_ranges(
        &mut self,
        sectors: &[Sector],
        ranges: &[Range<usize>],
        take: &mut dyn FnMut(&[u8]) -> bool,
    ) -> Result {
        self.read_batch(sectors, ranges, take)
    }

    fn status(&mut self) -> Result<Status> {
        self.read_status()
    }

    fn load(&mut self, bytes: &[u8]) -> Result {
        self.write_sram(bytes)
    }

    fn program(&mut self, sector: Sector) -> Result {
        self.wire.forget_ready_edges();
        self.send(Command::Program(sector))
    }

    fn truncates_transfers(&mut self, part: &Part) -> Result<bool> {
        self.detect_truncation(part)
    }

    fn write_enable(&mut self, enabled: bool) -> Result {
        self.send(match enabled {
            true => Command::WriteEnable,
            false => Command::WriteDisable,
        })
    }

    fn write_protect(&mut self, active: bool) -> Result {
        self.wire.write_protect(active)
    }

    fn has_ready_edge(&self, register: &Configurator) -> bool {
        self.wire.has_ready_edge() && register.value.pin1.is_output()
    }

    fn await_ready_edge(&mut self, timeout_us: u32) -> bool {
        self.wire.await_ready_edge(timeout_us)
    }

    fn protection(register: &Configurator) -> Protection {
        register.value.protection
    }

    fn protect(&mut self, register: &mut Configurator, protection: Protection) -> Result {
        let wanted = Configuration {
            protection,
            ..register.value
        };
        register.write(self, wanted)
    }

    fn is_config_unchanged(&mut self, register: &Configurator) -> Result<bool> {
        Ok(self.configuration()? == register.value)
    }

    fn invalidate_config(register: &mut Configurator) {
        register.invalidate_config();
    }

    fn config_writes(register: &Configurator) -> u64 {
        register.writes
    }
}

impl<H: Host, W: Wire> Chip<Spi<H, W>> {
    /// Returns the SPI controller, for sending raw commands. Call [`Chip::invalidate_state`] after
    /// sending any.
    pub fn wire(&mut self) -> &mut W {
        &mut self.session.io.link.wire
    }

    /// Returns the fastest timing that the board, the chip's grade and its read edge allow.
    pub fn timing(&self) -> Timing {
        self.session.config.timing(self.link().alignment.early)
    }

    /// Reads the configuration register.
    pub fn configuration(&mut self) -> Result<Configuration> {
        self.reload_config().map(|()| self.session.config.value)
    }
}
