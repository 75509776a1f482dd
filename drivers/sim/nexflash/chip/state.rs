// SPDX-License-Identifier: GPL-2.0

//! The chip in its socket: registers, buffers, pins and power.

use kernel::prelude::*;
use sim_common::{Nanos, Random, MICROSECOND};

use super::{
    activity::{Activity, Operation},
    board_options::{BoardOptions, PendingInterrupts, Power},
    buffers::Buffers,
};
use crate::{
    faults::{CutResult, Excuse, Monitor, Schedule, Violation},
    medium::Medium,
    spec::{Configuration, PinFunction},
};

pub(crate) struct Chip {
    pub(crate) medium: Medium,
    /// The chip that was last taken out, or else room for one.
    pub(crate) spare: Medium,
    pub(crate) has_spare: bool,
    pub(crate) monitor: Monitor,
    pub(crate) schedule: Schedule,
    pub(crate) random: Random,
    /// News for the interrupt line, which the board takes.
    pub(crate) interrupts: Option<PendingInterrupts>,
    /// The levels that the host gives /WP and, if it drives that, pin 1.
    pub(crate) wp_input: bool,
    pub(crate) hold_input: Option<bool>,
    /// Faults that last.
    pub(crate) wp_held_low: bool,
    pub(crate) configuration_frozen: bool,
    pub(super) hung: bool,
    /// The system has shut down, so that the power may go at any time.
    is_shut_down: bool,
    /// System suspend took the power, and resume is to give it back.
    suspended: bool,
    pub(crate) last_spurious_interrupt: Option<Nanos>,

    pub(super) options: BoardOptions,
    power: Power,
    /// /CS has risen since power-up. Until then the chip does not listen.
    pub(crate) awake: bool,
    pub(crate) write_enabled: bool,
    pub(crate) compare_not_equal: bool,
    pub(crate) buffers: KBox<Buffers>,
    pub(crate) activity: Activity,
}

impl Chip {
    /// A chip that has just been powered up.
    pub(crate) fn new(
        medium: Medium,
        options: BoardOptions,
        monitor: Monitor,
        random: Random,
    ) -> Result<Self> {
        let mut chip = Self {
            spare: Medium::allocate(medium.part)?,
            has_spare: false,
            medium,
            monitor,
            schedule: Schedule::new()?,
            random,
            interrupts: None,
            wp_input: true,
            hold_input: None,
            wp_held_low: false,
            configuration_frozen: false,
            hung: false,
            is_shut_down: false,
            suspended: false,
            last_spurious_interrupt: None,
            options,
            power: Power::Off,
            awake: false,
            write_enabled: false,
            compare_not_equal: false,
            buffers: KBox::new(Buffers::EMPTY, GFP_KERNEL)?,
            activity: Activity::NONE,
        };
        chip.power_on();
        Ok(chip)
    }

    /// What SO reads when the chip does not drive it.
    pub(crate) fn undriven_output(&self) -> u8 {
        match self.power {
            Power::Absent(byte) => byte,
            _ => 0xff,
        }
    }

    pub(crate) fn power(&self) -> Power {
        self.power
    }

    pub(crate) fn is_busy(&self, now: Nanos) -> bool {
        self.hung || now < self.activity.end
    }

    pub(crate) fn is_transferring(&self, now: Nanos) -> bool {
        now < self.activity.transfer_end
    }

    /// Figure 8.
    pub(crate) fn status(&self, now: Nanos) -> u8 {
        u8::from(self.is_busy(now)) << 7
            | u8::from(self.is_transferring(now)) << 6
            | u8::from(self.write_enabled) << 4
            | u8::from(self.compare_not_equal) << 3
    }

    /// The setting in force. A new one takes over once it has been programmed.
    pub(super) fn configuration(&self, now: Nanos) -> Configuration {
        match self.activity.operation {
            Operation::Configuration { old } if now < self.activity.end => old,
            _ => Configuration(self.medium.configuration()),
        }
    }

    pub(crate) fn outputs_on_rising_edge(&self, now: Nanos) -> bool {
        self.configuration(now).outputs_on_rising_edge()
    }

    pub(crate) fn wp_level(&self) -> bool {
        self.wp_input && !self.wp_held_low
    }

    fn signals_busy(&self, now: Nanos) -> bool {
        !self.options.pin_1_grounded
            && self.is_busy(now)
            && self.configuration(now).pin_function() == PinFunction::ReadyBusy
    }

    pub(crate) fn pin_1_level(&self, now: Nanos) -> bool {
        let shown = self.hung || now >= self.activity.start + self.medium.grade.busy_valid;
        !self.options.pin_1_grounded
            && self.hold_input.unwrap_or(true)
            && !(self.signals_busy(now) && shown)
    }

    pub(crate) fn pull_pin_1_up(&mut self) {
        self.options.pin_1_pulled_up = true;
    }

    pub(crate) fn has_hold_input(&self, now: Nanos) -> bool {
        self.configuration(now).pin_function() == PinFunction::Hold
    }

    pub(crate) fn is_held(&self, now: Nanos) -> bool {
        // An input that floats may read as low, so here it does.
        let high = self.hold_input.unwrap_or(self.options.pin_1_pulled_up);
        (self.options.pin_1_grounded || !high) && self.has_hold_input(now)
    }

    /// Makes a change that may move R/B, and works out its next rising edge.
    pub(super) fn change_and_update_interrupt(
        &mut self,
        now: Nanos,
        change: impl FnOnce(&mut Self),
    ) {
        let was_low = self.signals_busy(now);
        change(self);
        let ready = match self.signals_busy(now) {
            true => (!self.hung).then_some(self.activity.end),
            false => was_low.then_some(now),
        };
        // An edge that has happened but has not been delivered must not be lost.
        let undelivered = self
            .interrupts
            .and_then(|interrupts| interrupts.ready)
            .filter(|at| *at <= now);
        self.interrupts = Some(PendingInterrupts {
            as_of: now,
            ready: ready.or(undelivered),
            spurious: self.interrupts.and_then(|interrupts| interrupts.spurious),
        });
    }

    /// Has the interrupt raised at `at`, whatever the pin does.
    pub(crate) fn spurious_interrupt(&mut self, now: Nanos, at: Nanos) {
        if self.interrupts.is_none() {
            self.change_and_update_interrupt(now, |_| ());
        }
        self.last_spurious_interrupt = Some(at);
        self.interrupts = self.interrupts.map(|interrupts| PendingInterrupts {
            spurious: Some(at),
            ..interrupts
        });
    }

    pub(crate) fn start(&mut self, now: Nanos, operation: Operation) {
        if self.is_shut_down {
            self.monitor
                .report(Violation::Shutdown, fmt!("a cycle starts afterwards"));
        }
        let grade = self.medium.grade;
        let program_us = match self.options.program_us {
            Some((least, most)) => self.random.in_range(least as usize..most as usize + 1) as Nanos,
            None => self.medium.part.program_us(grade).into(),
        };
        let (transfer, busy) = match operation {
            Operation::Transfer => (grade.transfer, grade.transfer),
            Operation::Sector(_) | Operation::Ignored => (grade.transfer, program_us * MICROSECOND),
            Operation::Configuration { .. } => (0, program_us * MICROSECOND),
        };
        self.change_and_update_interrupt(now, |chip| {
            chip.activity = Activity {
                operation,
                start: now,
                transfer_end: now + transfer,
                end: now + busy,
            }
        });
        self.monitor.revoke(Excuse::Busy);
    }

    pub(crate) fn write_configuration(&mut self, now: Nanos, value: u16) {
        if self.options.pin_1_grounded
            && Configuration(value).pin_function() != PinFunction::NoConnect
        {
            self.monitor.report(
                Violation::Pin,
                fmt!("configuration {value:03X}h uses pin 1, which is tied low"),
            );
        }
        if Configuration(value).pin_function() == PinFunction::Hold {
            self.monitor.counters.hold_writes += 1;
        }
        self.monitor.counters.config_writes += 1;
        let old = self.configuration(now);
        self.start(now, Operation::Configuration { old });
        if !self.configuration_frozen {
            self.medium.set_configuration(value);
        }
    }

    pub(crate) fn power_on(&mut self) {
        if self.power != Power::On {
            self.power = Power::On;
            let size = self.medium.part.sector_size;
            self.random.fill(&mut self.buffers.sram[..size]);
            self.random.fill(&mut self.buffers.program[..size]);
        }
    }

    fn power_down(&mut self, now: Nanos, power: Power) {
        match self.activity.operation {
            Operation::Sector(sector) if now < self.activity.end => {
                let (medium, random) = (&mut self.medium, &mut self.random);
                self.buffers
                    .tear(medium, random, sector, Some(CutResult::Half), None, None)
            }
            _ => (),
        }
        self.change_and_update_interrupt(now, |chip| {
            chip.activity = Activity::NONE;
            chip.hung = false;
        });
        self.power = power;
        self.awake = false;
        self.write_enabled = false;
        self.compare_not_equal = false;
    }

    /// The power goes, or the chip does, without the host's knowledge.
    pub(crate) fn lose_power(&mut self, now: Nanos, power: Power) {
        self.power_down(now, power);
        self.monitor.grant(Excuse::Sram);
    }

    /// The host turns the power off. Returns whether it was on.
    pub(crate) fn host_power_off(&mut self, now: Nanos) -> bool {
        if self.power != Power::On {
            return false;
        }
        if now < self.activity.end {
            self.monitor
                .report(Violation::Suspend, fmt!("the chip is still busy"));
            self.monitor.end_command();
        }
        self.power_down(now, Power::Off);
        true
    }

    /// The system is suspended.
    pub(crate) fn system_suspend(&mut self, now: Nanos) {
        self.suspended = self.host_power_off(now);
    }

    pub(crate) fn system_resume(&mut self) {
        if core::mem::take(&mut self.suspended) {
            self.power_on();
        }
    }

    /// The host has finished its preparations for a power-off, a reboot or a kexec.
    pub(crate) fn shut_down(&mut self, now: Nanos) {
        self.is_shut_down = true;
        let state = match (now < self.activity.end, self.write_enabled) {
            (true, _) => "in a cycle",
            (false, true) => "write-enabled",
            (false, false) => return,
        };
        self.monitor
            .report(Violation::Shutdown, fmt!("the chip is left {state}"));
        self.monitor.end_command();
    }

    pub(crate) fn dip(&mut self) {
        self.write_enabled = false;
        self.buffers.sram.fill(0);
        self.monitor.grant(Excuse::Sram);
    }

    /// The chip turns busy for no reason.
    pub(crate) fn force_busy(&mut self, now: Nanos) {
        if self.power == Power::On {
            self.change_and_update_interrupt(now, |chip| chip.hung = true);
            self.monitor.grant(Excuse::Busy);
        }
    }

    /// Sets the configuration register behind the host's back.
    pub(crate) fn reconfigure(&mut self, now: Nanos, value: u16) {
        self.change_and_update_interrupt(now, |chip| chip.medium.set_configuration(value));
        self.monitor.grant(Excuse::Configuration);
    }

    /// The medium that has the image file.
    pub(crate) fn medium_with_image(&mut self) -> Option<&mut Medium> {
        let both = [&mut self.medium, &mut self.spare];
        both.into_iter().find(|medium| medium.has_image)
    }

    pub(super) fn exchange_media(&mut self) {
        core::mem::swap(&mut self.medium, &mut self.spare);
        self.has_spare = true;
    }

    /// Puts the spare in the socket, and keeps the chip that was there.
    pub(crate) fn swap(&mut self, now: Nanos) {
        self.lose_power(now, Power::Off);
        self.exchange_media();
        self.power_on();
        self.monitor.grant(Excuse::Swap);
        self.monitor.grant(Excuse::Grade);
    }

    pub(crate) fn clear_faults(&mut self, now: Nanos) {
        self.schedule.clear();
        self.medium.clear_defects();
        self.wp_held_low = false;
        self.configuration_frozen = false;
        self.change_and_update_interrupt(now, |chip| chip.hung = false);
        self.power_on();
    }
}
