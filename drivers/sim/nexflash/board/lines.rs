// SPDX-License-Identifier: GPL-2.0

//! The GPIO chip through which the host reaches the SPI chip's pins.

use flash_abstractions::gpio::chip::{self as gpio, Interrupt};
use kernel::prelude::*;

use super::state::Board;
use crate::wiring::pins::READY;

impl gpio::Chip for Board {
    fn level(&self, line: u32) -> bool {
        self.with(|state, now| state.pins.level(&state.port, &state.chip, now, line))
    }

    fn is_driven(&self, line: u32) -> bool {
        self.with(|state, _| state.pins.driven(line).is_some())
    }

    fn drive(&self, line: u32, level: Option<bool>) -> Result {
        self.with(|state, now| {
            state
                .pins
                .drive(&mut state.port, &mut state.chip, now, line, level)
        })
    }

    fn pull_up(&self, line: u32) -> Result {
        if line == READY {
            self.with(|state, _| state.chip.pull_pin_1_up());
        }
        Ok(())
    }

    fn interrupt(&self, line: u32) -> Option<&Interrupt> {
        (line == READY).then_some(&self.ready.interrupt)
    }
}
