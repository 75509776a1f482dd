// SPDX-License-Identifier: GPL-2.0

//! The commands of the `control` file.

use sim_common::{ParseResult, Random, ViolationKind, Words};

use crate::{chip::Chip, sheet::Violation};

pub(crate) fn execute(chip: &mut Chip, line: &str) -> ParseResult {
    let mut words = Words::new(line);
    let is_low =
        |words: &mut Words<'_>| words.choice(&[("low", true), ("high", false)], "low or high");
    let count = |words: &mut Words<'_>| words.up_to(u32::MAX as usize, "a number");
    let world = &mut chip.world;
    match words.word().unwrap_or_default() {
        "power" => {
            words.last(|words| words.choice(&[("cycle", ())], "cycle"))?;
            chip.power_cycle();
        }
        "wp" => world.wp_low = words.last(is_low)?,
        "vpp" => world.vpp_low = words.last(is_low)?,
        "show-pins" => world.shows_pins = words.end().map(|()| true)?,
        "cut" => world.cut = words.last(Words::at)?,
        "miss-exits" => world.missed_exits = words.last(count)?,
        "weak-pulses" => world.weak_pulses = words.last(count)?,
        "seed" => world.random = Random::new(words.last(count)? as u32),
        "allow" => world
            .log
            .allow(words, Violation::ALL, "a violation, or none")?,
        "poke" => {
            let address = count(&mut words)?;
            chip.write(
                address,
                words.last(|words| words.up_to(0xffff, "a word"))? as u16,
            );
        }
        _ => return Err("a command of the manual".into()),
    }
    Ok(())
}
