// SPDX-License-Identifier: GPL-2.0

//! The checks that write to the chip. They use one sector and the configuration register, and
//! restore both afterwards.

use std::time::{Duration, Instant};

use anyhow::{ensure, Context, Result};
use nexflash::{
    chip::{
        spi::{command::Command, Configuration, Pin1},
        Source, Status,
    },
    protection::Protection,
    sector::{Sector, SectorData, TAG},
};

use super::{raw::RawChip, report::Report};
use crate::{
    bytes::is_erased,
    cli::Check,
    commands::recovery,
    device::{self, with_advice, Chip, Reading},
    dump::is_unusable,
    terminal::confirm,
};

/// The protection bits WR=0001, WD=1, for the smallest range at the top of the chip. Table 2 of the
/// data sheet starts this range at sector 700h, although equal steps would start it at 780h, so it
/// is worth testing.
const SMALLEST_TOP_RANGE: u8 = 0b00011;

/// A status read that completes later than this after a program command may have missed the whole
/// cycle.
const MAX_STATUS_DELAY: Duration = Duration::from_millis(1);

/// The longest program cycle that the driver assumes.
const MAX_CYCLE: Duration = Duration::from_millis(10);

/// Why a check that must act within a program cycle has no result.
const TOO_SLOW: &str = "the cycle was over too soon: it takes a faster link or --speed";

/// Returns a sector of test data that starts with the tag byte (C9h) and differs for each value of
/// `trial`.
fn pattern(size: usize, trial: u8) -> Vec<u8> {
    (0..size)
        .map(|at| {
            if at == 0 {
                TAG
            } else {
                (at as u8).wrapping_mul(37) ^ trial
            }
        })
        .collect()
}

/// Picks a writable sector for the checks. It prefers an erased one, and then one from 700h to
/// 77Fh, which the protection check needs.
fn choose_sector(chip: &Chip, reading: &Reading) -> Option<Sector> {
    let (part, restricted) = (chip.info().part, &chip.info().dis.restricted);
    let is_writable = |sector: &Sector| {
        let locked = chip
            .protection()
            .is_some_and(|range| range.contains(*sector));
        !(locked || is_unusable(part, restricted, *sector) || reading.unstable.contains(sector))
    };
    part.each_sector()
        .filter(is_writable)
        .max_by_key(|&sector| {
            let erased = is_erased(&reading.dump.sector(sector)[1..]);
            (erased, (0x700..0x780).contains(&sector.number()))
        })
}

pub fn run(chip: &mut Chip, reading: &Reading, options: &Check, report: &mut Report) -> Result<()> {
    let sector = choose_sector(chip, reading).context("no sector can be written")?;
    let (part, old) = (chip.info().part, *reading.dump.sector(sector));
    let size = part.format.sector_size;
    if chip.is_wp_pin_low().map_err(with_advice)? {
        return Err(with_advice(nexflash::Error::WriteDisabled));
    }
    let state = if is_erased(&old[1..]) {
        "is erased"
    } else {
        "holds data, so take a dump first"
    };
    confirm(options.yes, &format!("This writes sector {sector}, which {state}, and the configuration register, and puts both back."))?;

    let original = chip.configuration().map_err(with_advice)?;
    // Leave the register alone if pin 1 is /HOLD, which could not be set again, or if it protects
    // sectors, which the check would unprotect.
    let may_configure =
        original.pin1 != Pin1::Hold && chip.protection().is_some_and(Protection::is_empty);
    let mut raw_chip = RawChip::new(chip);
    let mut result = check_program_cycles(&mut raw_chip, sector, size, report);
    let mut restored = true;
    if may_configure {
        result = result
            .and_then(|()| check_configuration(&mut raw_chip, sector, size, original, report));
        // The register endures only 1,000 writes, so it is rewritten only if it has changed.
        restored = raw_chip.configuration() == Ok(original)
            || configure(&mut raw_chip, original).and_then(|()| raw_chip.configuration())
                == Ok(original);
    } else {
        report.untried(
            &[15, 16],
            "the configuration register holds what is not to be risked",
        );
    }
    drop(raw_chip);

    if !restored {
        eprintln!(
            "warning: the configuration register may not be back at {:#06x}. If it now locks sectors, --unlock lifts that",
            original.bits()
        );
    }
    put_back(chip, sector, old).inspect_err(|_| recovery::save(&reading.dump, &options.device))?;
    ensure!(restored, "the configuration register may have changed");
    result.map_err(with_advice)
}

fn put_back(chip: &mut Chip, sector: Sector, data: SectorData) -> Result<()> {
    let worn = device::program(chip, &[(sector, data)])
        .map_err(with_advice)
        .with_context(|| format!("cannot put sector {sector} back"))?;
    ensure!(
        worn.is_empty(),
        "sector {sector} is worn out, and could not be put back"
    );
    Ok(())
}

fn check_program_cycles(
    raw_chip: &mut RawChip<'_>,
    sector: Sector,
    size: usize,
    report: &mut Report,
) -> nexflash::Result {
    let (first, second) = (pattern(size, 1), pattern(size, 0xfe));
    let holds = |raw_chip: &mut RawChip<'_>, source, bytes: &[u8]| {
        raw_chip
            .read(source, 0, bytes.len())
            .map(|(_, found)| found == bytes)
    };
    raw_chip.send(Command::WriteEnable)?;
    report.tried(
        6,
        raw_chip.status()?.write_enabled(),
        "Write Enable sets bit 4 of the status",
    );
    raw_chip.load(&first)?;

    let ordered = Instant::now();
    raw_chip.send(Command::Program(sector))?;
    let started = Instant::now();
    let status = raw_chip.status()?;
    if status.busy() || ordered.elapsed() < MAX_STATUS_DELAY {
        let what = format!("the status right after a write is {:02x}h", status.0);
        report.tried(11, status.busy(), what);
    } else {
        report.untried(&[11], TOO_SLOW);
    }
    raw_chip.wait_while(Status::transferring)?;
    // Load only 8 bytes, so that the load ends while the cycle still runs.
    raw_chip.load(&second[..8])?;
    // The cycle was still running at `busy_at`, so it has taken between that time and `ready_at`.
    let mut busy_at = None;
    let status = raw_chip.poll_while(Status::busy, |asked| busy_at = Some(asked - started))?;
    let (within, ready_at) = (busy_at.is_some(), started.elapsed());
    let millis = ready_at.as_secs_f64() * 1000.0;
    if ready_at <= MAX_CYCLE || busy_at.is_some_and(|time| time > MAX_CYCLE) {
        report.tried(
            28,
            ready_at <= MAX_CYCLE,
            format!("the cycle has taken {millis:.1} ms"),
        );
    } else {
        report.untried(
            &[28],
            &format!(
                "the cycle was over within {millis:.1} ms: it takes a faster link to tell more"
            ),
        );
    }
    report.tried(
        12,
        status.write_enabled(),
        format!("the status after it is {:02x}h", status.0),
    );
    report.tried(
        14,
        holds(raw_chip, Source::ProgramBuffer, &first)?,
        "the program buffer keeps its bytes",
    );
    let unharmed = holds(raw_chip, Source::Sram, &second[..8])?
        && holds(raw_chip, Source::Sector(sector), &first)?;
    match within {
        true => report.tried(10, unharmed, "the SRAM takes bytes during a cycle"),
        false => report.untried(&[10], TOO_SLOW),
    }

    raw_chip.send(Command::WriteEnable)?;
    raw_chip.load(&second)?;
    raw_chip.send(Command::Program(sector))?;
    raw_chip.send(Command::WriteDisable)?;
    let mut within = false;
    raw_chip.poll_while(Status::busy, |_| within = true)?;
    let unharmed = holds(raw_chip, Source::Sector(sector), &second)?;
    match within || !unharmed {
        true => report.tried(13, unharmed, "Write Disable leaves a running cycle alone"),
        false => report.untried(&[13], TOO_SLOW),
    }
    Ok(())
}

/// Writes the configuration register without relying on any response, because it must be able to
/// undo a read edge that the controller cannot sample.
fn configure(raw_chip: &mut RawChip<'_>, value: Configuration) -> nexflash::Result {
    raw_chip.wait_for_cycle()?;
    raw_chip.send(Command::WriteDisable)?;
    raw_chip.send(Command::Configure(value))?;
    raw_chip.wait_for_cycle()
}

fn check_configuration(
    raw_chip: &mut RawChip<'_>,
    sector: Sector,
    size: usize,
    original: Configuration,
    report: &mut Report,
) -> nexflash::Result {
    let trial = Configuration {
        protection: Protection::from_bits(SMALLEST_TOP_RANGE),
        rising_edge: true,
        ..original
    };
    configure(raw_chip, trial)?;
    let taken = match raw_chip.configuration() {
        Err(nexflash::Error::Garbled) if !original.rising_edge => {
            report.tried(9, false, "with RCE=1 this controller gets garbled answers");
            report.untried(&[15, 16], "it takes answers with RCE=1");
            return Ok(());
        }
        result => result? == trial,
    };
    report.tried(
        15,
        taken,
        "the configuration register needs no Write Enable",
    );
    if !taken {
        return Ok(());
    }
    if !original.rising_edge {
        let when = if raw_chip.was_early {
            "a clock early"
        } else {
            "on time"
        };
        report.tried(
            if raw_chip.was_early { 24 } else { 9 },
            true,
            format!("with RCE=1 this controller gets each bit {when}"),
        );
    }
    if !(0x700..0x780).contains(&sector.number()) {
        report.untried(&[16], "it takes an erased sector from 1792 to 1919");
        return Ok(());
    }
    let before = raw_chip.read(Source::Sector(sector), 0, size)?;
    raw_chip.send(Command::WriteEnable)?;
    raw_chip.load(&pattern(size, 0x55))?;
    raw_chip.send(Command::Program(sector))?;
    raw_chip.wait_while(Status::busy)?;
    let kept = raw_chip.read(Source::Sector(sector), 0, size)? == before;
    report.tried(
        16,
        kept,
        format!("the smallest range at the top protects sector {sector}"),
    );
    Ok(())
}
