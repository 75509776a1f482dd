// SPDX-License-Identifier: GPL-2.0

//! The commands of the `control` file, which Documentation/simulator-reference.rst describes.
//!
//! Each command is parsed completely before it acts, so a refused one changes nothing.

use core::ops::RangeInclusive;

use sim_common::{number, Command, Expected, Locations, Nanos, ParseResult, Random, Words};

use crate::{
    chip::{Chip, Power},
    faults::{
        CommandFault, Counters, CutResult, CycleFault, Fault, FaultKind, IrqFault, Violation,
        MAX_NOISE_BITS,
    },
    medium::{ChipTemplate, RestrictedSectors},
    spec::{Part, CONFIGURATION_BITS},
};

const ANY: RangeInclusive<usize> = 0..=u32::MAX as usize;
const POSITIVE: RangeInclusive<usize> = 1..=u32::MAX as usize;
/// The values accepted for a byte position within a command.
const BYTES: RangeInclusive<usize> = 0..=0xffff;

fn sector(words: &mut Words<'_>, part: &Part) -> ParseResult<usize> {
    words.up_to(part.sectors - 1, "a sector")
}

fn bit(words: &mut Words<'_>, part: &Part) -> ParseResult<usize> {
    words.up_to(part.sector_bits() - 1, "a bit")
}

/// Carries out one line written to `control`. `template` describes the chip that `swap new`
/// creates.
pub(crate) fn execute(
    chip: &mut Chip,
    template: &ChipTemplate,
    now: Nanos,
    line: &str,
) -> ParseResult {
    let sectors = Locations {
        unit: "a sector",
        last: template.part.sectors - 1,
    };
    match Command::parse(line, sectors)? {
        Command::PowerOff => chip.lose_power(now, Power::Off),
        Command::PowerOn => chip.power_on(),
        Command::PowerCycle => {
            chip.lose_power(now, Power::Off);
            chip.power_on();
        }
        Command::WriteProtect(on) => chip.wp_held_low = on,
        Command::Wear { location, cycles } => {
            chip.medium.sector_states[location].cycles_left = Some(cycles)
        }
        Command::SwapNew(words) => {
            let restricted = restricted_sectors(words, template.part)?;
            chip.spare
                .reinitialize(template, &restricted, &mut chip.random);
            chip.swap(now);
        }
        Command::SwapBack if chip.has_spare => chip.swap(now),
        Command::SwapBack => return Err("an earlier 'swap new' or blackout".into()),
        Command::Clear => chip.clear_faults(now),
        Command::Seed(seed) => chip.random = Random::new(seed),
        Command::Allow(words) => {
            let permitted = [Violation::Tag, Violation::Restricted];
            let log = &mut chip.monitor.log;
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
            chip.monitor.counters = Counters::default();
            chip.monitor.log.zero();
            chip.medium
                .sector_states
                .iter_mut()
                .for_each(|state| state.cycles = 0);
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
        "spurious" => words.end().map(|()| chip.spurious_interrupt(now, now))?,
        _ => {
            let kind = fault_kind(verb, &mut words)?;
            if words.accept("now") {
                words.end()?;
                return inject_now(chip, now, kind);
            }
            let fault = fault_options(kind, words, chip.medium.part)?;
            chip.schedule
                .add(fault)
                .map_err(|_| "fewer than 16 faults to be waiting")?;
        }
    }
    Ok(())
}

/// Carries out `flip`, `scatter` or `stick`, whichever `verb` is.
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
fn restricted_sectors(mut words: Words<'_>, part: &Part) -> ParseResult<RestrictedSectors> {
    let mut restricted = RestrictedSectors::default();
    while !words.is_empty() {
        restricted
            .add(part, sector(&mut words, part)? as u32)
            .map_err(|_| Expected::UpTo("different sectors, in a number", part.max_restricted))?;
    }
    Ok(restricted)
}

/// Parses the name of a fault that can be scheduled, and its first argument if it has one.
fn fault_kind(verb: &str, words: &mut Words<'_>) -> ParseResult<FaultKind> {
    let irqs = [
        ("lost", IrqFault::Lost),
        ("late", IrqFault::Late),
        ("early", IrqFault::Early),
        ("double", IrqFault::Double),
    ];
    let lines = [
        ("si", CommandFault::NoiseIn),
        ("so", CommandFault::NoiseOut),
    ];
    let levels = [("ff", 0xff), ("00", 0x00)];
    Ok(match verb {
        "cut" => FaultKind::Cycle(CycleFault::Cut(tear(words)?)),
        "blackout" => FaultKind::Cycle(CycleFault::Blackout(tear(words)?)),
        "misprogram" => FaultKind::Cycle(CycleFault::Misprogram),
        "hang" => FaultKind::Cycle(CycleFault::Hang),
        "irq" => FaultKind::Cycle(CycleFault::Irq(
            words.choice(&irqs, "lost, late, early or double")?,
        )),
        "dip" => FaultKind::Command(CommandFault::Dip),
        "busy" => FaultKind::Command(CommandFault::Busy),
        "absent" => FaultKind::Command(CommandFault::Absent(words.choice(&levels, "ff or 00")?)),
        "noise" => FaultKind::Command(words.choice(&lines, "si or so")?),
        "drop" => FaultKind::Command(CommandFault::Drop),
        "stall" => FaultKind::Command(CommandFault::Stall),
        "fail" => FaultKind::Command(CommandFault::Fail),
        _ => return Err("a known command".into()),
    })
}

/// Parses the first argument of `cut` and `blackout`. The word `any` gives `None`.
fn tear(words: &mut Words<'_>) -> ParseResult<Option<CutResult>> {
    if words.accept("any") {
        return Ok(None);
    }
    let expected = "old, new, blank, half, faint, random, unstable or any";
    words.choice(&CutResult::NAMED, expected).map(Some)
}

/// Carries out a fault that is followed by the word `now`.
fn inject_now(chip: &mut Chip, now: Nanos, kind: FaultKind) -> ParseResult {
    match kind {
        FaultKind::Command(CommandFault::Dip) => chip.dip(),
        FaultKind::Command(CommandFault::Busy) => chip.force_busy(now),
        FaultKind::Command(CommandFault::Absent(byte)) => chip.lose_power(now, Power::Absent(byte)),
        _ => return Err("dip, busy or absent before 'now'".into()),
    }
    Ok(())
}

/// Parses the `name=N` options of a scheduled fault, and refuses those that `kind` does not have.
fn fault_options(kind: FaultKind, mut words: Words<'_>, part: &Part) -> ParseResult<Fault> {
    use {CommandFault::*, CycleFault::*};

    let mut fault = Fault::new(kind);
    while let Some(word) = words.word() {
        let (name, value) = word.split_once('=').ok_or("options of the form name=N")?;
        let value = |range| number(value, range).ok_or("a number within the option's range");
        match (name, kind) {
            ("at", _) => fault.at = value(POSITIVE)? as u32,
            ("count", _) => fault.count = Some(value(ANY)? as u32).filter(|count| *count > 0),
            ("every", _) => fault.every = value(POSITIVE)? as u32,
            ("op", FaultKind::Command(_)) => fault.opcode = Some(value(0..=0xff)? as u8),
            ("byte", FaultKind::Command(_)) => fault.byte = Some(value(BYTES)?),
            ("byte", FaultKind::Cycle(Cut(_) | Blackout(_))) => {
                fault.byte = Some(value(0..=part.sector_size)?)
            }
            ("from", FaultKind::Command(NoiseIn | NoiseOut)) => fault.from = value(BYTES)?,
            ("bits", FaultKind::Command(NoiseIn | NoiseOut)) => {
                fault.bits = Some(value(1..=MAX_NOISE_BITS)?)
            }
            ("bits", FaultKind::Cycle(Cut(_) | Blackout(_) | Misprogram)) => {
                fault.bits = Some(value(1..=part.sector_bits() - 8)?)
            }
            ("us", FaultKind::Cycle(Irq(_))) => fault.micros = value(ANY)? as u32,
            _ => return Err("only options that this fault has".into()),
        }
    }
    Ok(fault)
}
