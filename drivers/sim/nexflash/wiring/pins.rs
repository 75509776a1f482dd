// SPDX-License-Identifier: GPL-2.0

//! The chip's pins as GPIO lines, the serial interface among them.

use kernel::prelude::*;
use sim_common::{Nanos, SECOND};

use crate::{
    chip::Chip,
    serial::{Clock, Interval, Port},
};

pub(crate) const READY: u32 = 0;
pub(crate) const WP: u32 = 1;
pub(crate) const SCK: u32 = 2;
pub(crate) const SI: u32 = 3;
pub(crate) const SO: u32 = 4;
pub(crate) const CS: u32 = 5;
/// Turns the chip's supply on.
pub(crate) const VCC: u32 = 6;
pub(crate) const LINES: u16 = 7;

/// Before any edge.
const LONG_AGO: Nanos = -SECOND;

pub(crate) struct Pins {
    /// The host's outputs, and when each last changed its level.
    driven: [Option<bool>; LINES as usize],
    changed: [Nanos; LINES as usize],
    clock_rose: Nanos,
    /// The bits of the byte that is coming in, and how many there are.
    incoming: u8,
    bits: u8,
    output: Option<Output>,
}

/// What the last active clock edge did to SO.
#[derive(Clone, Copy)]
struct Output {
    old: bool,
    new: bool,
    valid_from: Nanos,
}

impl Pins {
    pub(crate) fn new() -> Self {
        Self {
            driven: [None; LINES as usize],
            changed: [LONG_AGO; LINES as usize],
            clock_rose: LONG_AGO,
            incoming: 0,
            bits: 0,
            output: None,
        }
    }

    pub(crate) fn driven(&self, line: u32) -> Option<bool> {
        self.driven.get(line as usize).copied().flatten()
    }

    fn changed(&self, line: u32) -> Nanos {
        self.changed.get(line as usize).copied().unwrap_or(LONG_AGO)
    }

    /// The level from the host's side, where a pull-up holds what it does not drive. Pin 1 has
    /// none of its own.
    fn input(&self, line: u32) -> bool {
        self.driven(line).unwrap_or(true)
    }

    pub(crate) fn level(&self, port: &Port, chip: &Chip, now: Nanos, line: u32) -> bool {
        match (line, self.output) {
            (READY, _) => chip.pin_1_level(now),
            (WP, _) => chip.wp_level(),
            (SO, Some(output)) if now < output.valid_from => output.old,
            (SO, Some(output)) => output.new,
            (SO, None) => port.next_output(chip, now) & 0x80 != 0,
            _ => self.input(line),
        }
    }

    pub(crate) fn drive(
        &mut self,
        port: &mut Port,
        chip: &mut Chip,
        now: Nanos,
        line: u32,
        to: Option<bool>,
    ) -> Result {
        let before = self.input(line);
        *self.driven.get_mut(line as usize).ok_or(EINVAL)? = to;
        chip.hold_input = self.driven(READY);
        let level = self.input(line);
        match line {
            _ if level == before => return Ok(()),
            READY if chip.has_hold_input(now) && !self.input(CS) => self.hold(port, chip, now),
            WP => chip.wp_input = level,
            CS if level => self.deselect(port, chip, now),
            CS => {
                port.select();
                port.check_interval(chip, Interval::Deselect, now - self.changed(CS));
            }
            SCK if !self.input(CS) => self.clock(port, chip, now, level),
            VCC if level => chip.power_on(),
            VCC => drop(chip.host_power_off(now)),
            _ => (),
        }
        *self.changed.get_mut(line as usize).ok_or(EINVAL)? = now;
        Ok(())
    }

    fn hold(&self, port: &Port, chip: &mut Chip, now: Nanos) {
        // With SCK high, its falling edge has yet to come.
        let rest = if self.input(SCK) {
            0
        } else {
            now - self.changed(SCK)
        };
        port.check_interval(chip, Interval::BeforeHold, rest);
    }

    fn deselect(&mut self, port: &mut Port, chip: &mut Chip, now: Nanos) {
        port.check_interval(chip, Interval::Lag, now - self.clock_rose);
        if self.bits != 0 {
            port.break_byte(chip);
        }
        self.bits = 0;
        self.output = None;
        port.deselect(chip, now);
        chip.monitor.end_message();
    }

    fn clock(&mut self, port: &mut Port, chip: &mut Chip, now: Nanos, rising: bool) {
        if chip.has_hold_input(now) {
            port.check_interval(chip, Interval::AfterHold, now - self.changed(READY));
        }
        if chip.is_held(now) {
            return;
        }
        port.check_interval(chip, Interval::Phase, now - self.changed(SCK));
        let old = self.level(port, chip, now, SO);
        if rising {
            port.check_interval(chip, Interval::Lead, now - self.changed(CS));
            port.check_interval(chip, Interval::Setup, now - self.changed(SI));
            port.check_interval(chip, Interval::Period, now - self.clock_rose);
            self.clock_rose = now;
            self.incoming = self.incoming << 1 | u8::from(self.input(SI));
            self.bits = (self.bits + 1) % 8;
            if self.bits == 0 {
                port.exchange(chip, now, Clock::default(), &mut [self.incoming]);
            }
        }
        if rising == chip.outputs_on_rising_edge(now) {
            self.output = Some(Output {
                old,
                new: port.next_output(chip, now) << self.bits & 0x80 != 0,
                valid_from: now + chip.medium.grade.output_valid,
            });
        }
    }
}
