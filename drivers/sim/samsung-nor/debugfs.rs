// SPDX-License-Identifier: GPL-2.0

//! The contents of the chip's debugfs files `state` and `counters`.

use kernel::{fmt, prelude::*};
use sim_common::{parallel::Model, ParseResult, Storage};

use crate::{chip::Chip, control, spec::BLOCKS, state::COUNTERS};

impl Model for Chip {
    const TRAILER_FILE: &'static CStr = c"cells";

    fn storage(&mut self) -> &mut Storage {
        &mut self.state.storage
    }

    fn execute(&mut self, line: &str) -> ParseResult {
        control::execute(self, line)
    }

    fn system_off(&mut self) {
        self.sleep();
    }

    fn show_state(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "power: {}",
            if self.state.powered { "on" } else { "off" }
        )?;
        writeln!(f, "rest: {}", u8::from(self.is_idle_in_read_mode()))?;
        f.write_str("protected: ")?;
        for (_, die) in &self.dies {
            (0..BLOCKS).try_for_each(|block| {
                write!(f, "{}", u8::from(die.is_protected(&self.state, block)))
            })?;
        }
        writeln!(f)
    }

    fn show_counters(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, count) in COUNTERS.into_iter().zip(self.state.counts) {
            writeln!(f, "{name}: {count}")?;
        }
        self.state.log.show_totals(f)
    }
}
