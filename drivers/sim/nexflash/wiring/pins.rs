// SPDX-License-Identifier: GPL-2.0

//! The SPI chip's pins as GPIO lines. A host can also drive the serial interface through them, edge
//! by edge, and each edge is checked against the data sheet's timing.

use kernel::prelude::*;
use sim_common::{Nanos, SECOND};

use crate::{
    chip::Chip,
    serial::{Clock, Interval, Port},
};

/// The GPIO line of pin 1, which is the Ready/Busy output or the /HOLD input.
pub(crate) const READY: u32 = 0;
pub(crate) const WP: u32 = 1;
pub(crate) const SCK: u32 = 2;
pub(crate) const SI: u32 = 3;
pub(crate) const SO: u32 = 4;
pub(crate) const CS: u32 = 5;
/// The GPIO line that switches the chip's supply. High is on.
pub(crate) const VCC: u32 = 6;
pub(crate) const LINES: u16 = 7;

/// The time of the last edge on a line that has had none, early enough to pass every timing check.
const LONG_AGO: Nanos = -SECOND;

/// The levels and edge times of the chip's pins, and the byte that is being shifted in.
pub(crate) struct Pins {
    /// The level that the host drives each line to, or `None` for a line that it does not drive.
    driven: [Option<bool>; LINES as usize],
    /// When the level of each line last changed.
    changed: [Nanos; LINES as usize],
    clock_rose: Nanos,
    /// The shift register for the byte that is arriving on SI.
    incoming: u8,
    /// How many bits of `incoming` have arrived, 0 to 7.
    bits: u8,
    output: Option<Output>,
}

/// The change of SO at the last output edge of SCK. SO shows `old` until `valid_from`, which is tV
/// after the edge, and then `new`.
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

    /// Returns the level that the host gives `line`, taking a line that it does not drive as high.
    /// [`Chip::is_held`] has its own rule for a floating pin 1.
    fn input(&self, line: u32) -> bool {
        self.driven(line).unwrap_or(true)
    }

    /// Returns the level that the host reads from `line` at the time `now`.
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

    /// Drives `line` to the level `to`, or releases it with `None`, and passes any edge to the
    /// chip.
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

    /// Checks tHD for a change of /HOLD, which is allowed only while SCK is low.
    fn hold(&self, port: &Port, chip: &mut Chip, now: Nanos) {
        // A change while SCK is high counts as zero time after the falling edge, and so fails.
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

    /// Handles an edge of SCK while the chip is selected: checks its timing, samples SI on a rising
    /// edge, and updates SO on the configured output edge.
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
