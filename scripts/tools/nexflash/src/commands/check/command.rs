// SPDX-License-Identifier: GPL-2.0

//! Runs the checks and prints the report.

use std::fmt::Write;

use anyhow::Result;

use super::{reading, report::Report, writing};
use crate::{
    cli::Check,
    device::{self, Access},
    terminal::{sector_ranges, show, Exit},
};

pub fn run(options: &Check) -> Result<Exit> {
    let access = if options.write {
        Access::Write
    } else {
        Access::Read(options.part.part)
    };
    let mut chip = device::open(&options.device, &options.bus, access)?;
    let mut report = Report::default();
    let reading = reading::run(&mut chip, &mut report)?;
    // Keep an error of the write checks until the results so far have been printed.
    let result = match options.write {
        true => writing::run(&mut chip, &reading, options, &mut report),
        false => {
            report.untried(&[10, 11, 12, 13, 14, 15, 16, 28], "it takes --write");
            Ok(())
        }
    };

    let part = chip.info().part;
    let mut text = format!(
        "nexflash {} on an {part}\n\n{report}\n",
        env!("CARGO_PKG_VERSION")
    );
    writeln!(
        text,
        "unstable sectors: {}",
        sector_ranges(&reading.unstable)
    )?;
    writeln!(text, "the DIS, which may hold a serial number:")?;
    for row in chip.info().raw[..part.format.sector_size].chunks(32) {
        row.iter().try_for_each(|byte| write!(text, "{byte:02x}"))?;
        writeln!(text)?;
    }
    show(&text)?;
    result.map(|()| Exit::damaged_if(report.has_failure()))
}
