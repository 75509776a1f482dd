// SPDX-License-Identifier: GPL-2.0

//! The commands of the control file.

use flash_abstractions::map::{Space, Width};
use sim_common::{ParseResult, Random, ViolationKind, Words};

use crate::{
    card::Card,
    device::Device,
    ledger::Violation,
    medium::Block,
    mishaps::{Mishap, Plan},
    part::{DataBus, Part},
};

const MISHAPS: [(&str, Mishap); 5] = [
    ("cut", Mishap::Cut),
    ("blink", Mishap::Blink),
    ("protect", Mishap::Protect),
    ("sag", Mishap::Sag),
    ("hang", Mishap::Hang),
];

pub(crate) fn execute(card: &mut Card, line: &str) -> ParseResult {
    let mut words = Words::new(line);
    let command = words.word().unwrap_or_default();
    let last = card.part.size() - 1;
    let address = |words: &mut Words<'_>| words.last(|words| words.up_to(last, "an address"));
    match command {
        "part" => return replace(card, words),
        "power" => {
            words.last(|words| words.choice(&[("on", ())], "on"))?;
            card.inserted = true;
        }
        "unprotect" => card.protected = words.end().map(|()| false)?,
        "garble" => card.world.mishaps.garbling = words.end().map(|()| true)?,
        "wear" => {
            card.world.mishaps.worn = Some(Block::around(address(&mut words)?, card.stride()))
        }
        "dead" => {
            let device = words.last(|words| words.up_to(card.part.devices - 1, "a device"))?;
            card.world.mishaps.dead = Some(device);
        }
        "swap" => card.swap = Some(address(&mut words)?),
        "disarm" => {
            words.end()?;
            card.world.mishaps = Default::default();
            card.abort(Device::is_hung);
        }
        "reserved" => card.world.reserved = words.last(|words| words.up_to(7, "bits"))? as u8,
        "seed" => {
            let seed = words.last(|words| words.up_to(u32::MAX as usize, "a seed"))?;
            card.world.random = Random::new(seed as u32);
        }
        "allow" => {
            return card
                .world
                .log
                .allow(words, Violation::ALL, "a violation, or none")
        }
        "float" => card.floating = words.last(|words| words.up_to(0xff, "a byte"))? as u8,
        "poke" => {
            let address = words.up_to(last, "an address")?;
            let value = words.last(|words| words.up_to(0xffff, "a word"))?;
            card.write(Space::Common, address, Width::Word, value as u16);
        }
        _ => {
            let known = MISHAPS.iter().find(|(name, _)| *name == command);
            return arm(card, known.ok_or("a command of the manual")?.1, words);
        }
    }
    Ok(())
}

fn arm(card: &mut Card, mishap: Mishap, mut words: Words<'_>) -> ParseResult {
    if words.is_empty() {
        card.suffer(mishap);
        return Ok(());
    }
    if mishap == Mishap::Protect && words.accept("suspend") {
        card.world.mishaps.protect_in_suspend = words.end().map(|()| true)?;
        return Ok(());
    }
    let erases_only = words.choice(&[("any", false), ("erase", true)], "any or erase")?;
    let count = words.last(Words::at)?;
    card.world.mishaps.plan = Some(Plan {
        mishap,
        erases_only,
        count,
    });
    Ok(())
}

/// Puts a new card in.
fn replace(card: &mut Card, mut words: Words<'_>) -> ParseResult {
    let name = words.word().unwrap_or_default();
    let mut part = Part::named(name.as_bytes()).ok_or(Part::RULE)?;
    while let Some(quirk) = words.word() {
        match quirk {
            "linear" if part.bus == DataBus::Bytes => part.quirks.linear = true,
            "mirror" => part.quirks.mirror = true,
            "small-eeprom" => part.quirks.small_eeprom = true,
            "sram" => part.quirks.sram = true,
            _ => return Err("mirror, small-eeprom, sram, or linear for a part in -08".into()),
        }
    }
    let replaced = part
        .factory_attributes()
        .and_then(|cis| card.world.storage.replace(part.size(), &cis));
    replaced.map_err(|_| "a board without an image, and enough memory")?;
    (card.part, card.devices, card.swap) = (part, Default::default(), None);
    Ok(())
}
