// SPDX-License-Identifier: GPL-2.0

//! One interface to SPI and two-wire chips, so that both share the code of their debugfs files.

use kernel::{device::Device, fmt};
use sim_common::Nanos;

use crate::{
    board::Board,
    chip::Chip,
    medium::ChipTemplate,
    spec::command::TABLE,
    two_wire::{ChipHandle, COMMANDS},
};

/// Access to one simulated chip, on either kind of board.
pub(crate) trait ChipAccess: Send + Sync + 'static {
    /// Returns the device under whose name refused commands are logged.
    fn dev(&self) -> &Device;

    /// Returns the description of the chip that `swap new` creates.
    fn template(&self) -> &ChipTemplate;

    /// Returns the opcodes of the chip's commands, in the order of its per-command counters.
    fn opcodes() -> impl Iterator<Item = u8>;

    /// Locks the chip, and calls `f` with it and the present time. `f` must not sleep, because a
    /// two-wire chip's lock is a spinlock.
    fn with_chip<R>(&self, f: impl FnOnce(&mut Chip, Nanos) -> R) -> R;

    /// Prints the lines of the `state` file that differ between SPI and two-wire chips.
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
