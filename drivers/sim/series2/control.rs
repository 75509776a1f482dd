// SPDX-License-Identifier: GPL-2.0

//! The commands of the control file.

use flash_abstractions::map::{Space, Width};
use sim_common::{Command, Locations, ParseResult, Random, ViolationKind, Words};

use crate::{
    card::{Card, RemovedCard},
    cells::Block,
    device::Device,
    device_type::DEVICE_TYPES,
    faults::{Fault, ScheduledFault},
    part::{DataBus, Part},
    violations::Violation,
};

const FAULTS: [(&str, Fault); 5] = [
    ("cut", Fault::Cut),
    ("blink", Fault::PowerGlitch),
    ("protect", Fault::Protect),
    ("sag", Fault::LowVpp),
    ("hang", Fault::Hang),
];

pub(crate) fn execute(card: &mut Card, line: &str) -> ParseResult {
    let addresses = Locations {
        unit: "an address",
        last: card.part.size() - 1,
    };
    match Command::parse(line, addresses)? {
        Command::PowerOff => card.pull_out(),
        Command::PowerOn => card.insert(),
        Command::PowerCycle => {
            card.pull_out();
            card.insert();
        }
        Command::WriteProtect(on) => card.protected = on,
        Command::Wear { location, cycles } => {
            let block = Block::around(location, card.stride());
            card.shared.worn.set(block, cycles)?;
        }
        Command::SwapNew(words) => {
            let part = match words.is_empty() {
                true => card.part,
                false => parse_part(words)?,
            };
            let new = new_card(card, part)?;
            card.swap_in(new);
        }
        Command::SwapBack => {
            let removed = card.removed.take().ok_or("an earlier 'swap new'")?;
            card.swap_in(removed);
        }
        Command::Clear => {
            disarm(card);
            (card.protected, card.change_in_sleep) = (false, None);
            card.insert();
        }
        Command::Seed(seed) => card.shared.random = Random::new(seed),
        Command::Allow(words) => {
            let log = &mut card.shared.log;
            log.allow(words, Violation::ALL, "a violation, or none")?;
        }
        Command::Other { verb, arguments } => execute_own(card, verb, arguments)?,
    }
    Ok(())
}

/// Carries out a command that only the card simulator has.
fn execute_own(card: &mut Card, verb: &str, mut words: Words<'_>) -> ParseResult {
    let last = card.part.size() - 1;
    match verb {
        "part" => return replace(card, words),
        "wp" => return Err("on or off".into()),
        // The older spelling of `wp off`.
        "unprotect" => card.protected = words.end().map(|()| false)?,
        "garble" => card.shared.faults.corrupt_next_confirm = words.end().map(|()| true)?,
        "dead" => {
            let device = words.last(|words| words.up_to(card.part.devices() - 1, "a device"))?;
            card.shared.faults.dead_device = Some(device);
        }
        "swap" => card.change_in_sleep = Some(words.last(|words| words.up_to(last, "an address"))?),
        "lock" if card.part.device_type.is_s5 => {
            let address = words.last(|words| words.up_to(last, "an address"))?;
            card.shared.faults.locked_block = Some(Block::around(address, card.stride()));
        }
        "lock" => return Err("a card whose devices have lock bits".into()),
        "disarm" => words.end().map(|()| disarm(card))?,
        "reserved" => card.shared.reserved_bits = words.last(|words| words.up_to(7, "bits"))? as u8,
        "float" => card.floating = words.last(|words| words.up_to(0xff, "a byte"))? as u8,
        "poke" => {
            let address = words.up_to(last, "an address")?;
            let value = words.last(|words| words.up_to(0xffff, "a word"))?;
            card.write(Space::Common, address, Width::Word, value as u16);
        }
        _ => {
            let known = FAULTS.iter().find(|(name, _)| *name == verb);
            return arm(card, known.ok_or("a command of the manual")?.1, words);
        }
    }
    Ok(())
}

/// Ends every fault, except that a card stays pulled out and its write-protect switch stays set.
fn disarm(card: &mut Card) {
    card.shared.faults = Default::default();
    card.shared.worn.clear();
    card.abort(Device::is_hung);
}

/// Injects `fault` now, or schedules it if `words` say when.
fn arm(card: &mut Card, fault: Fault, mut words: Words<'_>) -> ParseResult {
    if words.is_empty() {
        card.inject(fault);
        return Ok(());
    }
    if fault == Fault::Protect && words.accept("suspend") {
        card.shared.faults.protect_in_suspend = words.end().map(|()| true)?;
        return Ok(());
    }
    let erases_only = words.choice(&[("any", false), ("erase", true)], "any or erase")?;
    let count = words.last(Words::at)?;
    card.shared.faults.scheduled = Some(ScheduledFault {
        fault,
        erases_only,
        count,
    });
    Ok(())
}

/// Parses `NAME [QUIRK...]`.
fn parse_part(mut words: Words<'_>) -> ParseResult<Part> {
    let name = words.word().unwrap_or_default();
    let mut part = Part::named(name.as_bytes()).ok_or(Part::NAME_SYNTAX)?;
    while let Some(quirk) = words.word() {
        match quirk {
            "linear" if part.bus == DataBus::Bytes => part.quirks.linear = true,
            "mirror" => part.quirks.mirror = true,
            "small-eeprom" => part.quirks.small_eeprom = true,
            "sram" => part.quirks.sram = true,
            "rom" => part.quirks.rom = true,
            _ => {
                let device_type = DEVICE_TYPES.iter().find(|known| known.name == quirk);
                part.device_type = device_type.ok_or(
                    "mirror, small-eeprom, sram, rom, a device such as 28f016s5, or linear for a \
                     part in -08",
                )?;
            }
        }
    }
    match part.devices() % 2 {
        0 => Ok(part),
        _ => Err("a size that is made of whole pairs of that device".into()),
    }
}

/// Makes an erased card of type `part` for the board that `card` is on.
fn new_card(card: &Card, part: Part) -> ParseResult<RemovedCard> {
    let storage = part
        .factory_attributes()
        .and_then(|cis| card.shared.storage.new_replacement(part.size(), &cis));
    Ok(RemovedCard {
        part,
        storage: storage.map_err(|_| "more free memory")?,
        worn: Default::default(),
    })
}

/// Carries out `part`, which unlike `swap new` discards the old card and leaves card detect alone.
fn replace(card: &mut Card, words: Words<'_>) -> ParseResult {
    let part = parse_part(words)?;
    if card.shared.storage.has_image() {
        return Err("a board without an image".into());
    }
    let new = new_card(card, part)?;
    drop(card.exchange(new));
    Ok(())
}
