// SPDX-License-Identifier: GPL-2.0

//! The files in debugfs, and the commands of `control`.

use flash_abstractions::debugfs::Directory;
use kernel::{device::Device, fmt, prelude::*, sync::Arc};
use sim_common::{files, ParseResult, Random, ViolationKind, Words};

use crate::{
    board::Board,
    chip::Chip,
    sheet::{Violation, BLOCKS},
    world::EVENTS,
};

type Show = fn(&Chip, &mut fmt::Formatter<'_>) -> fmt::Result;

pub(crate) fn fill(board: &Arc<Board>, dev: &Device, directory: &mut Directory) -> Result {
    let texts: [(&CStr, Show); 2] = [(c"state", state), (c"counters", counters)];
    for (name, show) in texts {
        let board = board.clone();
        directory.text(name, move |f| board.with(|chip| show(chip, f)))?;
    }
    let [lender, controlled] = [(); 2].map(|()| board.clone());
    files::add_storage(directory, c"cells", move |f| {
        lender.with(|chip| f(&mut chip.world.storage))
    })?;
    files::add_control(directory, dev, move |line| {
        controlled.with(|chip| execute(chip, line))
    })
}

fn state(chip: &Chip, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    writeln!(
        f,
        "power: {}",
        if chip.world.powered { "on" } else { "off" }
    )?;
    writeln!(f, "rest: {}", u8::from(chip.is_at_rest()))?;
    f.write_str("protected: ")?;
    for (_, die) in &chip.dies {
        (0..BLOCKS).try_for_each(|block| {
            write!(f, "{}", u8::from(die.is_protected(&chip.world, block)))
        })?;
    }
    writeln!(f)
}

fn counters(chip: &Chip, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    for (name, count) in EVENTS.into_iter().zip(chip.world.counts) {
        writeln!(f, "{name}: {count}")?;
    }
    chip.world.log.show_totals(f)
}

fn execute(chip: &mut Chip, line: &str) -> ParseResult {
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
