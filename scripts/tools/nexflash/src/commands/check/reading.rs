// SPDX-License-Identifier: GPL-2.0

//! The checks that only read from the chip.

use anyhow::Result;
use nexflash::{
    chip::{spi::Pin1, Source},
    dis::{Dis, PARSED_SIZE},
    sector::{Sector, TAG},
};

use super::{raw::RawChip, report::Report};
use crate::{
    device::{self, with_advice, Chip, Reading},
    terminal::ranges,
};

/// The number of bytes compared before and after the point where a read wraps to the start of its
/// sector.
const SPAN: usize = 8;

/// Picks a stable sector for the check that a read wraps to the start of its sector. The sector's
/// first bytes must vary, so that a stuck data line cannot pass, and should differ from those of
/// the next sector.
fn rollover_sector(reading: &Reading) -> Option<Sector> {
    let part = reading.dump.part;
    let start = |sector: Sector| &reading.dump.sector(sector)[..SPAN];
    let suitable = part.each_sector().filter(|sector| {
        !reading.unstable.contains(sector) && start(*sector).windows(2).any(|two| two[0] != two[1])
    });
    suitable.min_by_key(|&sector| {
        let next = part.sector(sector.number() + 1);
        next.is_none_or(|next| start(next) == start(sector))
    })
}

pub fn run(chip: &mut Chip, report: &mut Report) -> Result<Reading> {
    let reading = device::read_all(chip, 2)?;
    let (part, raw, dump) = (chip.info().part, chip.info().raw, &reading.dump);
    report.tried(1, true, "its answers start with 9999h");
    match Dis::parse(&raw) {
        Ok((dis, checks)) => {
            let tag_agrees = |sector: &_| {
                (dump.sector(*sector)[0] == TAG) != dis.restricted.sectors().contains(sector)
            };
            let contradicting = ranges(
                part.each_sector()
                    .filter(|sector| !tag_agrees(sector))
                    .map(|sector| sector.number()),
            );
            report.tried(2, true, format!("the DIS has its sync bytes and an ordered list; tags that contradict it: {contradicting}"));
            let kind = |holds| if holds { "known" } else { "unknown" };
            report.tried(
                3,
                checks.both_pass(),
                format!(
                    "its checksums are of a kind that is {}, its CRCs {}",
                    kind(checks.checksum),
                    kind(checks.crc)
                ),
            );
        }
        Err(damage) => {
            report.tried(2, false, format!("the DIS is damaged: {damage}"));
            report.untried(&[3], "it takes a sound DIS");
        }
    }
    if part.dis_copy_count > 0 {
        let copies = part
            .dis_copies()
            .filter(|&copy| dump.sector(copy)[..PARSED_SIZE] == raw[..PARSED_SIZE])
            .count();
        report.tried(4, copies == usize::from(part.dis_copy_count), format!("{copies} of the last {} sectors copy the DIS, which other firmware may have changed", part.dis_copy_count));
    }

    let configuration = chip.configuration().map_err(with_advice)?;
    let status = chip.status().map_err(with_advice)?;
    let (clocks, retries) = (chip.wire().clocks(), chip.counters().retries);
    let size = part.format.sector_size;
    let test_sector = rollover_sector(&reading);
    let roll_over = if size == 536 { 5 } else { 26 };
    let mut raw_chip = RawChip::new(chip);
    match test_sector {
        Some(sector) => {
            let (_, found) = raw_chip
                .read(Source::Sector(sector), (size - SPAN) as u16, 2 * SPAN)
                .map_err(with_advice)?;
            let data = dump.sector(sector);
            let holds = found == [&data[size - SPAN..size], &data[..SPAN]].concat();
            report.tried(
                roll_over,
                holds,
                format!(
                    "a read of sector {sector} rolls over after byte {}",
                    size - 1
                ),
            );
        }
        None => report.untried(&[roll_over], "no stable sector would show it"),
    }
    let (_, register) = raw_chip
        .read(Source::Configuration, 0, 2)
        .map_err(with_advice)?;
    let idle = !status.busy() && !status.transferring();
    report.tried(
        6,
        idle,
        format!(
            "the idle status is {:02x}h, and the configuration {:02x}h {:02x}h",
            status.0, register[0], register[1]
        ),
    );

    let quiet = reading.disturbed == 0 && retries == 0;
    let what = format!(
        "two passes, sent at {} kHz and answered at {} kHz, differ in {} stable sectors, after {retries} retries",
        clocks.send_hz / 1000,
        clocks.receive_hz / 1000,
        reading.disturbed,
    );
    let edge = match (configuration.rising_edge, raw_chip.was_early) {
        (false, _) => 8,
        (true, false) => 9,
        (true, true) => 24,
    };
    report.tried(edge, quiet, what);
    match clocks.edge_hz.is_some_and(|hz| hz < clocks.receive_hz) {
        true => report.tried(
            21,
            quiet,
            "those passes asked for two clocks in each command",
        ),
        false => report.untried(
            &[21],
            "the clock has not changed: it takes spidev, and a higher --speed",
        ),
    }
    match clocks.edge_hz {
        Some(_) => report.tried(
            22,
            quiet,
            "those passes had half a period around chip select",
        ),
        None => report.untried(&[22], "this programmer leaves more time around chip select"),
    }
    report.untried(&[20, 25, 27, 29], "it takes more than a command can show");
    report.untried(&[7, 18, 19, 23], "it takes a switch for the power");
    let pin = if configuration.pin1 == Pin1::Hold {
        "pin 1 is /HOLD"
    } else {
        "the tool does not see pin 1"
    };
    report.untried(&[17], pin);
    Ok(reading)
}
