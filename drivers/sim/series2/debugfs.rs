// SPDX-License-Identifier: GPL-2.0

//! What the debugfs files show of a card.

use kernel::{fmt, prelude::*};
use sim_common::{parallel::Model, ParseResult, Storage};

use crate::{card::Card, control, device};

impl Model for Card {
    const TRAILER_FILE: &'static CStr = c"attributes";

    fn storage(&mut self) -> &mut Storage {
        &mut self.shared.storage
    }

    fn execute(&mut self, line: &str) -> ParseResult {
        control::execute(self, line)
    }

    fn system_off(&mut self) {
        self.sleep();
    }

    fn show_state(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count =
            |test: fn(&device::Device) -> bool| self.devices.iter().filter(|d| test(d)).count();
        writeln!(f, "power: {}", if self.inserted { "on" } else { "off" })?;
        writeln!(f, "vpp: {}", u8::from(self.vpp))?;
        writeln!(f, "wp: {}", u8::from(self.protected))?;
        writeln!(f, "busy: {}", count(device::Device::has_operation))?;
        writeln!(
            f,
            "unreadable: {}",
            count(|device| !device.is_in_read_array())
        )?;
        writeln!(f, "uncleared: {}", count(device::Device::has_errors))
    }

    fn show_counters(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counters = &self.shared.counters;
        [
            ("write_cycles", counters.write_cycles),
            ("programs", counters.programs),
            ("erases", counters.erases),
            ("suspends", counters.suspends),
            ("eeprom_writes", counters.eeprom_writes),
            ("vpp_raises", counters.vpp_raises),
            ("most_active", counters.most_active),
            ("faults", counters.faults),
        ]
        .into_iter()
        .try_for_each(|(name, count)| writeln!(f, "{name}: {count}"))?;
        self.shared.log.show_totals(f)
    }
}
