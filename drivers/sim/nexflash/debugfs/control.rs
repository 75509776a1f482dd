// SPDX-License-Identifier: GPL-2.0

//! The language of the `control` file. A command is checked in full before it acts.

use core::ops::RangeInclusive;

use sim_common::{number, Command, Expected, Locations, Nanos, ParseResult, Random, Words};

use crate::{
    chip::{Chip, Power},
    faults::{
        CommandFault, Counters, CycleFault, Fault, Irq, Kind, Tear, Violation, MAX_NOISE_BITS,
    },
    medium::{Recipe, Restricted},
    spec::{Part, CONFIGURATION_BITS},
};

const ANY: RangeInclusive<usize> = 0..=u32::MAX as usize;
const POSITIVE: RangeInclusive<usize> = 1..=u32::MAX as usize;
const BYTES: RangeInclusive<usize> = 0..=0xffff;

fn sector(words: &mut Words<'_>, part: &Part) -> ParseResult<usize> {
    words.up_to(part.sectors - 1, "a sector")
}

fn bit(words: &mut Words<'_>, part: &Part) -> ParseResult<usize> {
    words.up_to(part.sector_bits() - 1, "a bit")
}

/// Carries out one line. `recipe` is for the chips that `swap new` makes.
pub(crate) fn execute(chip: &mut Chip, recipe: &Recipe, now: Nanos, line: &str) -> ParseResult {
    let sectors = Locations {
        unit: "a sector",
        last: recipe.part.sectors - 1,
    };
    match Command::parse(line, sectors)? {
        Command::PowerOff => chip.lose_power(now, Power::Off),
        Command::PowerOn => chip.power_on(),
        Command::PowerCycle => {
            chip.lose_power(now, Power::Off);
            chip.power_on();
        }
        Command::WriteProtect(on) => chip.wp_held_low = on,
        Command::Wear { location, cycles } => chip.medium.cells[location].life = Some(cycles),
        Command::SwapNew(words) => {
            let restricted = restricted_sectors(words, recipe.part)?;
            chip.spare.remake(recipe, &restricted, &mut chip.random);
            chip.swap(now);
        }
        Command::SwapBack if chip.has_spare => chip.swap(now),
        Command::SwapBack => return Err("an earlier 'swap new' or blackout".into()),
        Command::Clear => chip.clear_faults(now),
        Command::Seed(seed) => chip.random = Random::new(seed),
        Command::Allow(words) => {
            let permitted = [Violation::Tag, Violation::Restricted];
            let log = &mut chip.ledger.log;
            log.allow(words, &permitted, "tag, restricted or none")?;
        }
        Command::Other { verb, arguments } => execute_own(chip, now, verb, arguments)?,
    }
    Ok(())
}

/// Carries out a command that only the NexFlash simulator has.
fn execute_own(chip: &mut Chip, now: Nanos, verb: &str, mut words: Words<'_>) -> ParseResult {
    match verb {
        "zero" => {
            words.end()?;
            chip.ledger.counters = Counters::default();
            chip.ledger.log.zero();
            chip.medium
                .cells
                .iter_mut()
                .for_each(|cells| cells.cycles = 0);
        }
        "disarm" => words.end().map(|()| chip.schedule.clear())?,
        "configuration" => {
            let range = 0..=CONFIGURATION_BITS.into();
            let value = words.last(|words| words.number(range, "a value up to 0x1ff"))?;
            chip.reconfigure(now, value as u16);
        }
        "freeze-configuration" => words.end().map(|()| chip.configuration_frozen = true)?,
        // The older spellings of `wp on` and `wp off`.
        "wp" => {
            let levels = [("low", true), ("free", false)];
            chip.wp_held_low = words.last(|words| words.choice(&levels, "on or off"))?;
        }
        "flip" | "scatter" | "stick" => damage(chip, verb, words)?,
        "swap" => return Err("new, or nothing".into()),
        "spurious" => words.end().map(|()| chip.stray_interrupt(now, now))?,
        _ => {
            let kind = fault_kind(verb, &mut words)?;
            if words.accept("now") {
                words.end()?;
                return strike_now(chip, now, kind);
            }
            let fault = fault_options(kind, words, chip.medium.part)?;
            chip.schedule
                .add(fault)
                .map_err(|_| "fewer than 16 faults to be waiting")?;
        }
    }
    Ok(())
}

fn damage(chip: &mut Chip, verb: &str, mut words: Words<'_>) -> ParseResult {
    let part = chip.medium.part;
    let sector = sector(&mut words, part)?;
    let medium = &mut chip.medium;
    match verb {
        "flip" => {
            let mut trial = words.clone();
            bit(&mut trial, part)?;
            while !trial.is_empty() {
                bit(&mut trial, part)?;
            }
            while let Ok(bit) = bit(&mut words, part) {
                medium.flip(sector, bit);
            }
        }
        "scatter" => {
            let count =
                words.last(|words| words.up_to(part.sector_bits() - 8, "a number of bits"))?;
            medium.scatter(sector, count, &mut chip.random);
        }
        _ => {
            let bit = bit(&mut words, part)?;
            let value = words.last(|words| words.number(0..=1, "0 or 1"))?;
            medium
                .stick(sector, bit, value == 1)
                .map_err(|_| "more free memory")?;
        }
    }
    Ok(())
}

/// Parses the arguments of `swap new`.
fn restricted_sectors(mut words: Words<'_>, part: &Part) -> ParseResult<Restricted> {
    let mut restricted = Restricted::default();
    while !words.is_empty() {
        restricted
            .add(part, sector(&mut words, part)? as u32)
            .map_err(|_| Expected::UpTo("different sectors, in a number", part.max_restricted))?;
    }
    Ok(restricted)
}

fn fault_kind(verb: &str, words: &mut Words<'_>) -> ParseResult<Kind> {
    let irqs = [
        ("lost", Irq::Lost),
        ("late", Irq::Late),
        ("early", Irq::Early),
        ("double", Irq::Double),
    ];
    let lines = [
        ("si", CommandFault::NoiseIn),
        ("so", CommandFault::NoiseOut),
    ];
    let levels = [("ff", 0xff), ("00", 0x00)];
    Ok(match verb {
        "cut" => Kind::Cycle(CycleFault::Cut(tear(words)?)),
        "blackout" => Kind::Cycle(CycleFault::Blackout(tear(words)?)),
        "misprogram" => Kind::Cycle(CycleFault::Misprogram),
        "hang" => Kind::Cycle(CycleFault::Hang),
        "irq" => Kind::Cycle(CycleFault::Irq(
            words.choice(&irqs, "lost, late, early or double")?,
        )),
        "dip" => Kind::Command(CommandFault::Dip),
        "busy" => Kind::Command(CommandFault::Busy),
        "absent" => Kind::Command(CommandFault::Absent(words.choice(&levels, "ff or 00")?)),
        "noise" => Kind::Command(words.choice(&lines, "si or so")?),
        "drop" => Kind::Command(CommandFault::Drop),
        "stall" => Kind::Command(CommandFault::Stall),
        "fail" => Kind::Command(CommandFault::Fail),
        _ => return Err("a known command".into()),
    })
}

fn tear(words: &mut Words<'_>) -> ParseResult<Option<Tear>> {
    if words.accept("any") {
        return Ok(None);
    }
    let expected = "old, new, blank, half, faint, random, unstable or any";
    words.choice(&Tear::NAMED, expected).map(Some)
}

fn strike_now(chip: &mut Chip, now: Nanos, kind: Kind) -> ParseResult {
    match kind {
        Kind::Command(CommandFault::Dip) => chip.dip(),
        Kind::Command(CommandFault::Busy) => chip.seize(now),
        Kind::Command(CommandFault::Absent(byte)) => chip.lose_power(now, Power::Absent(byte)),
        _ => return Err("dip, busy or absent before 'now'".into()),
    }
    Ok(())
}

fn fault_options(kind: Kind, mut words: Words<'_>, part: &Part) -> ParseResult<Fault> {
    use {CommandFault::*, CycleFault::*};

    let mut fault = Fault::new(kind);
    while let Some(word) = words.word() {
        let (name, value) = word.split_once('=').ok_or("options of the form name=N")?;
        let value = |range| number(value, range).ok_or("a number within the option's range");
        match (name, kind) {
            ("at", _) => fault.at = value(POSITIVE)? as u32,
            ("count", _) => fault.count = Some(value(ANY)? as u32).filter(|count| *count > 0),
            ("every", _) => fault.every = value(POSITIVE)? as u32,
            ("op", Kind::Command(_)) => fault.opcode = Some(value(0..=0xff)? as u8),
            ("byte", Kind::Command(_)) => fault.byte = Some(value(BYTES)?),
            ("byte", Kind::Cycle(Cut(_) | Blackout(_))) => {
                fault.byte = Some(value(0..=part.sector_size)?)
            }
            ("from", Kind::Command(NoiseIn | NoiseOut)) => fault.from = value(BYTES)?,
            ("bits", Kind::Command(NoiseIn | NoiseOut)) => {
                fault.bits = Some(value(1..=MAX_NOISE_BITS)?)
            }
            ("bits", Kind::Cycle(Cut(_) | Blackout(_) | Misprogram)) => {
                fault.bits = Some(value(1..=part.sector_bits() - 8)?)
            }
            ("us", Kind::Cycle(Irq(_))) => fault.micros = value(ANY)? as u32,
            _ => return Err("only options that this fault has".into()),
        }
    }
    Ok(fault)
}
