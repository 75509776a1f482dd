// SPDX-License-Identifier: GPL-2.0

//! The chip in its socket: registers, buffers, pins and power.

use kernel::prelude::*;
use sim_common::{Nanos, Random, MICROSECOND};

use super::{
    activity::{Activity, Work},
    board_options::{Edges, Power, Socket},
    buffers::Buffers,
};
use crate::{
    faults::{Excuse, Ledger, Schedule, Tear, Violation},
    medium::Medium,
    spec::{Configuration, PinFunction},
};

pub(crate) struct Chip {
    pub(crate) medium: Medium,
    /// The chip that was last taken out, or else room for one.
    pub(crate) spare: Medium,
    pub(crate) has_spare: bool,
    pub(crate) ledger: Ledger,
    pub(crate) schedule: Schedule,
    pub(crate) random: Random,
    /// News for the interrupt line, which the board takes.
    pub(crate) edges: Option<Edges>,
    /// The levels that the host gives /WP and, if it drives that, pin 1.
    pub(crate) wp_input: bool,
    pub(crate) hold_input: Option<bool>,
    /// Faults that last.
    pub(crate) wp_held_low: bool,
    pub(crate) configuration_frozen: bool,
    pub(super) hung: bool,
    /// The system has shut down, so that the power may go at any time.
    doomed: bool,
    /// System suspend took the power, and resume is to give it back.
    suspended: bool,
    pub(crate) last_stray_interrupt: Option<Nanos>,

    pub(super) socket: Socket,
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
        socket: Socket,
        ledger: Ledger,
        random: Random,
    ) -> Result<Self> {
        let mut chip = Self {
            spare: Medium::vacant(medium.part)?,
            has_spare: false,
            medium,
            ledger,
            schedule: Schedule::new()?,
            random,
            edges: None,
            wp_input: true,
            hold_input: None,
            wp_held_low: false,
            configuration_frozen: false,
            hung: false,
            doomed: false,
            suspended: false,
            last_stray_interrupt: None,
            socket,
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
    pub(crate) fn floating(&self) -> u8 {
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
        match self.activity.work {
            Work::Configuration { old } if now < self.activity.end => old,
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
        !self.socket.pin_1_grounded
            && self.is_busy(now)
            && self.configuration(now).pin_function() == PinFunction::ReadyBusy
    }

    pub(crate) fn pin_1_level(&self, now: Nanos) -> bool {
        let shown = self.hung || now >= self.activity.start + self.medium.grade.busy_valid;
        !self.socket.pin_1_grounded
            && self.hold_input.unwrap_or(true)
            && !(self.signals_busy(now) && shown)
    }

    pub(crate) fn pull_pin_1_up(&mut self) {
        self.socket.pin_1_pulled_up = true;
    }

    pub(crate) fn has_hold_input(&self, now: Nanos) -> bool {
        self.configuration(now).pin_function() == PinFunction::Hold
    }

    pub(crate) fn is_held(&self, now: Nanos) -> bool {
        // An input that floats may read as low, so here it does.
        let high = self.hold_input.unwrap_or(self.socket.pin_1_pulled_up);
        (self.socket.pin_1_grounded || !high) && self.has_hold_input(now)
    }

    /// Makes a change that may move R/B, and works out its next rising edge.
    pub(super) fn moving_ready_pin(&mut self, now: Nanos, change: impl FnOnce(&mut Self)) {
        let was_low = self.signals_busy(now);
        change(self);
        let ready = match self.signals_busy(now) {
            true => (!self.hung).then_some(self.activity.end),
            false => was_low.then_some(now),
        };
        // An edge that has happened but has not been delivered must not be lost.
        let undelivered = self
            .edges
            .and_then(|edges| edges.ready)
            .filter(|at| *at <= now);
        self.edges = Some(Edges {
            as_of: now,
            ready: ready.or(undelivered),
            stray: self.edges.and_then(|edges| edges.stray),
        });
    }

    /// Has the interrupt raised at `at`, whatever the pin does.
    pub(crate) fn stray_interrupt(&mut self, now: Nanos, at: Nanos) {
        if self.edges.is_none() {
            self.moving_ready_pin(now, |_| ());
        }
        self.last_stray_interrupt = Some(at);
        self.edges = self.edges.map(|edges| Edges {
            stray: Some(at),
            ..edges
        });
    }

    pub(crate) fn start(&mut self, now: Nanos, work: Work) {
        if self.doomed {
            self.ledger
                .report(Violation::Shutdown, fmt!("a cycle starts afterwards"));
        }
        let grade = self.medium.grade;
        let program_us = match self.socket.program_us {
            Some((least, most)) => self.random.in_range(least as usize..most as usize + 1) as Nanos,
            None => self.medium.part.program_us(grade).into(),
        };
        let (transfer, busy) = match work {
            Work::Transfer => (grade.transfer, grade.transfer),
            Work::Sector(_) | Work::Ignored => (grade.transfer, program_us * MICROSECOND),
            Work::Configuration { .. } => (0, program_us * MICROSECOND),
        };
        self.moving_ready_pin(now, |chip| {
            chip.activity = Activity {
                work,
                start: now,
                transfer_end: now + transfer,
                end: now + busy,
            }
        });
        self.ledger.revoke(Excuse::Busy);
    }

    pub(crate) fn write_configuration(&mut self, now: Nanos, value: u16) {
        if self.socket.pin_1_grounded
            && Configuration(value).pin_function() != PinFunction::NoConnect
        {
            self.ledger.report(
                Violation::Pin,
                fmt!("configuration {value:03X}h uses pin 1, which is tied low"),
            );
        }
        if Configuration(value).pin_function() == PinFunction::Hold {
            self.ledger.counters.hold_writes += 1;
        }
        self.ledger.counters.config_writes += 1;
        let old = self.configuration(now);
        self.start(now, Work::Configuration { old });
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
        match self.activity.work {
            Work::Sector(sector) if now < self.activity.end => {
                let (medium, random) = (&mut self.medium, &mut self.random);
                self.buffers
                    .tear(medium, random, sector, Some(Tear::Half), None, None)
            }
            _ => (),
        }
        self.moving_ready_pin(now, |chip| {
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
        self.ledger.grant(Excuse::Sram);
    }

    /// The host turns the power off. Returns whether it was on.
    pub(crate) fn suspend(&mut self, now: Nanos) -> bool {
        if self.power != Power::On {
            return false;
        }
        if now < self.activity.end {
            self.ledger
                .report(Violation::Suspend, fmt!("the chip is still busy"));
            self.ledger.end_command();
        }
        self.power_down(now, Power::Off);
        true
    }

    /// The system is suspended.
    pub(crate) fn sleep(&mut self, now: Nanos) {
        self.suspended = self.suspend(now);
    }

    pub(crate) fn wake_up(&mut self) {
        if core::mem::take(&mut self.suspended) {
            self.power_on();
        }
    }

    /// The host has finished its preparations for a power-off, a reboot or a kexec.
    pub(crate) fn shut_down(&mut self, now: Nanos) {
        self.doomed = true;
        let state = match (now < self.activity.end, self.write_enabled) {
            (true, _) => "in a cycle",
            (false, true) => "write-enabled",
            (false, false) => return,
        };
        self.ledger
            .report(Violation::Shutdown, fmt!("the chip is left {state}"));
        self.ledger.end_command();
    }

    pub(crate) fn dip(&mut self) {
        self.write_enabled = false;
        self.buffers.sram.fill(0);
        self.ledger.grant(Excuse::Sram);
    }

    /// The chip turns busy for no reason.
    pub(crate) fn seize(&mut self, now: Nanos) {
        if self.power == Power::On {
            self.moving_ready_pin(now, |chip| chip.hung = true);
            self.ledger.grant(Excuse::Busy);
        }
    }

    /// Sets the configuration register behind the host's back.
    pub(crate) fn reconfigure(&mut self, now: Nanos, value: u16) {
        self.moving_ready_pin(now, |chip| chip.medium.set_configuration(value));
        self.ledger.grant(Excuse::Configuration);
    }

    /// The medium that has the image file.
    pub(crate) fn imaged(&mut self) -> Option<&mut Medium> {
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
        self.ledger.grant(Excuse::Swap);
        self.ledger.grant(Excuse::Grade);
    }

    pub(crate) fn clear_faults(&mut self, now: Nanos) {
        self.schedule.clear();
        self.medium.heal();
        self.wp_held_low = false;
        self.configuration_frozen = false;
        self.moving_ready_pin(now, |chip| chip.hung = false);
        self.power_on();
    }
}
