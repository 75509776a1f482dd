// SPDX-License-Identifier: GPL-2.0

//! What the files need of a chip's board, for each kind of board.

use kernel::{device::Device, fmt};
use sim_common::Nanos;

use crate::{
    board::Board,
    chip::Chip,
    medium::ChipTemplate,
    spec::command::TABLE,
    two_wire::{ChipHandle, COMMANDS},
};

pub(crate) trait ChipAccess: Send + Sync + 'static {
    fn dev(&self) -> &Device;

    fn template(&self) -> &ChipTemplate;

    /// In the order of their counters.
    fn opcodes() -> impl Iterator<Item = u8>;

    /// Runs `f`, which must not sleep, at the present time.
    fn with_chip<R>(&self, f: impl FnOnce(&mut Chip, Nanos) -> R) -> R;

    /// The lines of `state` that depend on the bus.
    fn show_bus_state(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result;
}

impl ChipAccess for Board {
    fn dev(&self) -> &Device {
        &self.dev
    }

    fn template(&self) -> &ChipTemplate {
        &self.template
    }

    fn opcodes() -> impl Iterator<Item = u8> {
        TABLE.iter().map(|row| row.opcode)
    }

    fn with_chip<R>(&self, f: impl FnOnce(&mut Chip, Nanos) -> R) -> R {
        self.with(|state, now| f(&mut state.chip, now))
    }

    fn show_bus_state(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.with(|state, now| {
            let chip = &state.chip;
            writeln!(f, "status: {:#04x}", chip.status(now))?;
            writeln!(f, "configuration: {:#06x}", chip.medium.configuration())?;
            writeln!(f, "wp: {}", u8::from(chip.wp_level()))?;
            writeln!(f, "rb: {}", u8::from(chip.pin_1_level(now)))?;
            writeln!(f, "clock: {}", state.bus.clock.hz)?;
            writeln!(f, "input_clock: {}", state.bus.input_hz)?;
            writeln!(f, "fastest_clock: {}", state.bus.fastest_hz)?;
            writeln!(f, "mode: {}", state.bus.mode)
        })
    }
}

impl ChipAccess for ChipHandle {
    fn dev(&self) -> &Device {
        &self.board.dev
    }

    fn template(&self) -> &ChipTemplate {
        &self.template
    }

    fn opcodes() -> impl Iterator<Item = u8> {
        COMMANDS.into_iter()
    }

    fn with_chip<R>(&self, f: impl FnOnce(&mut Chip, Nanos) -> R) -> R {
        self.board
            .with(|wires, now| f(&mut wires.targets[self.index].chip, now))
    }

    fn show_bus_state(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.board.with(|wires, now| {
            let target = &wires.targets[self.index];
            writeln!(f, "busy: {}", u8::from(target.chip.is_busy(now)))?;
            writeln!(f, "longest_low: {}", target.clock_stats.longest_low)?;
            writeln!(f, "shortest_period: {}", target.clock_stats.shortest_period)
        })
    }
}
