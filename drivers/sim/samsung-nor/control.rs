// SPDX-License-Identifier: GPL-2.0

//! The commands of the `control` file.

use sim_common::{Command, Locations, ParseResult, Random, ViolationKind, Words};

use crate::{
    cells,
    chip::{Chip, RemovedChip},
    spec::{self, Violation, DIE_WORDS},
    state::BlockId,
};

/// Parses and carries out one line written to the debugfs file `control`.
pub(crate) fn execute(chip: &mut Chip, line: &str) -> ParseResult {
    let size = chip.state.storage.array().len();
    let addresses = Locations {
        unit: "an address",
        last: size - 1,
    };
    let state = &mut chip.state;
    match Command::parse(line, addresses)? {
        Command::PowerOff => chip.power_off(),
        Command::PowerOn => chip.power_on(),
        Command::PowerCycle => chip.power_cycle(),
        Command::WriteProtect(on) => state.wp_low = on,
        Command::Wear { location, cycles } => {
            let word = location / 2;
            let block = BlockId {
                die: word / DIE_WORDS,
                block: spec::block(word % DIE_WORDS),
            };
            state.worn.set(block, cycles)?;
        }
        Command::SwapNew(words) => {
            words.end()?;
            let storage = state.storage.new_replacement(size, &cells::factory());
            chip.swap_in(RemovedChip {
                storage: storage.map_err(|_| "more free memory")?,
                worn: Default::default(),
            });
        }
        Command::SwapBack => {
            let removed = chip.removed.take().ok_or("an earlier 'swap new'")?;
            chip.swap_in(removed);
        }
        Command::Clear => {
            (state.wp_low, state.vpp_low) = (false, false);
            (state.cut, state.missed_exits, state.weak_pulses) = (0, 0, 0);
            state.worn.clear();
            chip.power_on();
        }
        Command::Seed(seed) => state.random = Random::new(seed),
        Command::Allow(words) => state
            .log
            .allow(words, Violation::ALL, "a violation, or none")?,
        Command::Other { verb, arguments } => execute_own(chip, verb, arguments)?,
    }
    Ok(())
}

/// Carries out a command that only the Samsung simulator has.
fn execute_own(chip: &mut Chip, verb: &str, mut words: Words<'_>) -> ParseResult {
    const IS_LOW: [(&str, bool); 2] = [("low", true), ("high", false)];

    let count = |words: &mut Words<'_>| words.up_to(u32::MAX as usize, "a number");
    let state = &mut chip.state;
    match verb {
        // The older spellings of `wp on` and `wp off`.
        "wp" => state.wp_low = words.last(|words| words.choice(&IS_LOW, "on or off"))?,
        "vpp" => state.vpp_low = words.last(|words| words.choice(&IS_LOW, "low or high"))?,
        "swap" => return Err("new, or nothing".into()),
        "show-pins" => state.shows_pins = words.end().map(|()| true)?,
        "cut" => state.cut = words.last(Words::at)?,
        "miss-exits" => state.missed_exits = words.last(count)?,
        "weak-pulses" => state.weak_pulses = words.last(count)?,
        "poke" => {
            let address = count(&mut words)?;
            let value = words.last(|words| words.up_to(0xffff, "a word"))?;
            chip.write(address, value as u16);
        }
        _ => return Err("a command of the manual".into()),
    }
    Ok(())
}
