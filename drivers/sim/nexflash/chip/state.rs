// SPDX-License-Identifier: GPL-2.0

//! The chip's registers, pins and power states.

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

/// One simulated chip, without its bus interface.
pub(crate) struct Chip {
    /// The non-volatile contents of the chip that is on the board.
    pub(crate) medium: Medium,
    /// The second chip, which the `swap` command exchanges with the one on the board. It holds the
    /// chip that was last taken out if `has_spare` is set, and is allocated in advance because a
    /// two-wire chip is swapped under a spinlock.
    pub(crate) spare: Medium,
    pub(crate) has_spare: bool,
    pub(crate) monitor: Monitor,
    pub(crate) schedule: Schedule,
    pub(crate) random: Random,
    /// New times for the Ready interrupt. The board takes them, and arms its timers.
    pub(crate) interrupts: Option<PendingInterrupts>,
    /// The level that the host drives /WP to.
    pub(crate) wp_input: bool,
    /// The level that the host drives pin 1 to, or `None` if it does not drive it.
    pub(crate) hold_input: Option<bool>,
    /// Whether an injected fault holds /WP low, whatever the host drives.
    pub(crate) wp_held_low: bool,
    /// Whether an injected fault makes writes to the configuration register change nothing.
    pub(crate) configuration_frozen: bool,
    /// Whether an injected fault keeps the chip busy without end.
    pub(super) hung: bool,
    /// Whether the system has shut down, so that the power may go at any time and no program cycle
    /// may start.
    is_shut_down: bool,
    /// Whether a system suspend has cut the power, so that the resume must restore it.
    suspended: bool,
    /// When the last injected interrupt was due. A read that comes too early because of it is not
    /// blamed on the host.
    pub(crate) last_spurious_interrupt: Option<Nanos>,

    pub(super) options: BoardOptions,
    power: Power,
    /// Whether the chip accepts commands. After power-up, an SPI chip does so only once /CS has
    /// risen.
    pub(crate) awake: bool,
    pub(crate) write_enabled: bool,
    /// The status bit CNE: whether a Compare command has found a difference.
    pub(crate) compare_not_equal: bool,
    pub(crate) buffers: KBox<Buffers>,
    pub(crate) activity: Activity,
}

impl Chip {
    /// Creates a chip that has just been powered up.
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

    /// Returns the byte that the host reads from SO while the chip does not drive it.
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

    /// Returns the status bit TR: whether the chip is copying between its two buffers.
    pub(crate) fn is_transferring(&self, now: Nanos) -> bool {
        now < self.activity.transfer_end
    }

    /// Returns the status register, as laid out in Figure 8 of the data sheet.
    pub(crate) fn status(&self, now: Nanos) -> u8 {
        u8::from(self.is_busy(now)) << 7
            | u8::from(self.is_transferring(now)) << 6
            | u8::from(self.write_enabled) << 4
            | u8::from(self.compare_not_equal) << 3
    }

    /// Returns the configuration in force at `now`. A newly written value takes effect only when
    /// its program cycle has ended.
    pub(super) fn configuration(&self, now: Nanos) -> Configuration {
        match self.activity.operation {
            Operation::Configuration { old } if now < self.activity.end => old,
            _ => Configuration(self.medium.configuration()),
        }
    }

    pub(crate) fn outputs_on_rising_edge(&self, now: Nanos) -> bool {
        self.configuration(now).outputs_on_rising_edge()
    }

    /// Returns the level of the /WP pin. Low (false) disables writes.
    pub(crate) fn wp_level(&self) -> bool {
        self.wp_input && !self.wp_held_low
    }

    /// Returns whether pin 1 is the Ready/Busy output and the chip is busy, ignoring the pin's
    /// delay.
    fn signals_busy(&self, now: Nanos) -> bool {
        !self.options.pin_1_grounded
            && self.is_busy(now)
            && self.configuration(now).pin_function() == PinFunction::ReadyBusy
    }

    /// Returns the level of pin 1. As Ready/Busy, it falls only tRB after the start of a cycle.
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

    /// Returns whether pin 1 is /HOLD and is low, so that the chip ignores the clock.
    pub(crate) fn is_held(&self, now: Nanos) -> bool {
        // A floating input may read as low on real hardware, so the simulator assumes that it does.
        let high = self.hold_input.unwrap_or(self.options.pin_1_pulled_up);
        (self.options.pin_1_grounded || !high) && self.has_hold_input(now)
    }

    /// Applies `change`, which may affect the Ready/Busy pin, and recomputes when that pin next
    /// rises and so raises the interrupt.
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

    /// Schedules a Ready interrupt for the time `at`, whatever the level of the pin.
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

    /// Makes the chip busy with `operation` from `now` on, for the time that the operation takes.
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

    /// Carries out the host's Write Configuration Register command.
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

    /// Powers the chip up, if it is off or absent. Both buffers then hold random bytes.
    pub(crate) fn power_on(&mut self) {
        if self.power != Power::On {
            self.power = Power::On;
            let size = self.medium.part.sector_size;
            self.random.fill(&mut self.buffers.sram[..size]);
            self.random.fill(&mut self.buffers.program[..size]);
        }
    }

    /// Removes the power: leaves a running program cycle half done, and clears the volatile state.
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

    /// Injects a power loss, or the removal of the chip, of which the host knows nothing.
    pub(crate) fn lose_power(&mut self, now: Nanos, power: Power) {
        self.power_down(now, power);
        self.monitor.grant(Excuse::Sram);
    }

    /// Cuts the power on the host's request, which is a violation while the chip is busy. Returns
    /// whether the chip had power.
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

    /// Cuts the power for a system suspend.
    pub(crate) fn system_suspend(&mut self, now: Nanos) {
        self.suspended = self.host_power_off(now);
    }

    /// Restores the power, if [`Self::system_suspend`] cut it.
    pub(crate) fn system_resume(&mut self) {
        if core::mem::take(&mut self.suspended) {
            self.power_on();
        }
    }

    /// Notes that the host has finished preparing for a power-off, reboot or kexec. Reports a
    /// violation if the chip is still busy or write-enabled.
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

    /// Injects a dip in the supply voltage, which clears Write Enable and zeroes the SRAM.
    pub(crate) fn dip(&mut self) {
        self.write_enabled = false;
        self.buffers.sram.fill(0);
        self.monitor.grant(Excuse::Sram);
    }

    /// Injects a fault that makes the chip busy until the fault is cleared or the power is cut.
    pub(crate) fn force_busy(&mut self, now: Nanos) {
        if self.power == Power::On {
            self.change_and_update_interrupt(now, |chip| chip.hung = true);
            self.monitor.grant(Excuse::Busy);
        }
    }

    /// Sets the configuration register without the host's knowledge, as an injected fault.
    pub(crate) fn reconfigure(&mut self, now: Nanos, value: u16) {
        self.change_and_update_interrupt(now, |chip| chip.medium.set_configuration(value));
        self.monitor.grant(Excuse::Configuration);
    }

    /// Returns the contents of the chip that the dump file belongs to. After a `swap` command,
    /// that may be the chip that is off the board.
    pub(crate) fn medium_with_image(&mut self) -> Option<&mut Medium> {
        let both = [&mut self.medium, &mut self.spare];
        both.into_iter().find(|medium| medium.has_image)
    }

    /// Exchanges the non-volatile contents of this chip with those of the second chip, which is off
    /// the board. Leaves the volatile state alone.
    pub(super) fn exchange_media(&mut self) {
        core::mem::swap(&mut self.medium, &mut self.spare);
        self.has_spare = true;
    }

    /// Takes the chip off the board and keeps it, and powers up in its place the second chip, which
    /// was off the board.
    pub(crate) fn swap(&mut self, now: Nanos) {
        self.lose_power(now, Power::Off);
        self.exchange_media();
        self.power_on();
        self.monitor.grant(Excuse::Swap);
        self.monitor.grant(Excuse::Grade);
    }

    /// Ends every injected fault, scheduled or in force, and restores the power.
    pub(crate) fn clear_faults(&mut self, now: Nanos) {
        self.schedule.clear();
        self.medium.clear_defects();
        self.wp_held_low = false;
        self.configuration_frozen = false;
        self.change_and_update_interrupt(now, |chip| chip.hung = false);
        self.power_on();
    }
}
