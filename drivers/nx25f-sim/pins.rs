// SPDX-License-Identifier: GPL-2.0

//! The chip's pins as GPIO lines, the serial interface among them.

use flash_abstractions::gpio::chip::{self as gpio, Interrupt};
use kernel::prelude::*;

use crate::{
    board::Board,
    chip::{Chip, Clock},
    grade::Nanos,
};

pub(crate) const READY: u32 = 0;
pub(crate) const WP: u32 = 1;
pub(crate) const SCK: u32 = 2;
pub(crate) const SI: u32 = 3;
pub(crate) const SO: u32 = 4;
pub(crate) const CS: u32 = 5;
pub(crate) const LINES: u16 = 6;

#[derive(Default)]
pub(crate) struct Pins {
    /// The host's outputs.
    driven: [Option<bool>; LINES as usize],
    /// The bits of the byte that is coming in, and how many there are.
    incoming: u8,
    bits: u8,
    /// The level that the last active clock edge put on SO.
    output: Option<bool>,
}

impl Pins {
    fn driven(&self, line: u32) -> Option<bool> {
        self.driven.get(line as usize).copied().flatten()
    }

    /// The level from the host's side, where a pull-up holds what it does not drive.
    fn input(&self, line: u32) -> bool {
        self.driven(line).unwrap_or(true)
    }

    pub(crate) fn level(&self, chip: &Chip, now: Nanos, line: u32) -> bool {
        match line {
            READY => chip.pin_1_level(now),
            WP => chip.wp_level(),
            SO => self
                .output
                .unwrap_or_else(|| chip.next_output(now) & 0x80 != 0),
            _ => self.input(line),
        }
    }

    pub(crate) fn drive(
        &mut self,
        chip: &mut Chip,
        now: Nanos,
        line: u32,
        to: Option<bool>,
    ) -> Result {
        let before = self.input(line);
        *self.driven.get_mut(line as usize).ok_or(EINVAL)? = to;
        let level = self.input(line);
        match line {
            _ if level == before => (),
            READY => chip.hold_input = level,
            WP => chip.wp_input = level,
            CS if level => self.deselect(chip, now),
            CS => chip.select(),
            SCK if !self.input(CS) && !chip.is_held(now) => self.clock(chip, now, level),
            _ => (),
        }
        Ok(())
    }

    fn deselect(&mut self, chip: &mut Chip, now: Nanos) {
        if self.bits != 0 {
            chip.break_byte();
        }
        self.bits = 0;
        self.output = None;
        chip.deselect(now);
        chip.ledger.end_message();
    }

    fn clock(&mut self, chip: &mut Chip, now: Nanos, rising: bool) {
        if rising {
            self.incoming = self.incoming << 1 | u8::from(self.input(SI));
            self.bits = (self.bits + 1) % 8;
            if self.bits == 0 {
                chip.exchange(now, Clock::default(), &mut [self.incoming]);
            }
        }
        if rising == chip.outputs_on_rising_edge(now) {
            self.output = Some(chip.next_output(now) << self.bits & 0x80 != 0);
        }
    }
}

impl gpio::Chip for Board {
    fn level(&self, line: u32) -> bool {
        self.with(|state, now| state.pins.level(&state.chip, now, line))
    }

    fn is_driven(&self, line: u32) -> bool {
        self.with(|state, _| state.pins.driven(line).is_some())
    }

    fn drive(&self, line: u32, level: Option<bool>) -> Result {
        self.with(|state, now| state.pins.drive(&mut state.chip, now, line, level))
    }

    fn interrupt(&self, line: u32) -> Option<&Interrupt> {
        (line == READY).then_some(&self.ready.interrupt)
    }
}
