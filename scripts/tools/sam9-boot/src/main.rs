// SPDX-License-Identifier: GPL-2.0

//! Makes a NAND image that a SAM9G15 boots, and says why one does not.

mod chip_info;
mod cli;
mod device;

use std::{path::Path, process::ExitCode};

use anyhow::{ensure, Context, Result};
use clap::Parser;
use mtd_char::Nand;
use sam9_boot::{
    code,
    header::{self, Geometry},
    pmecc::Pmecc,
    rom::{self, BootMedium},
};
use tool_io::{confirm, show, Output};

use chip_info::ChipInfo;
use cli::Command;
use device::Device;

/// The largest page that a header can describe, in bytes, with its spare area.
const LARGEST_PAGE: usize = 8192 + 511;

/// Reads the code at `path`, and returns it as a boot image.
fn wrapped(path: &Path, geometry: Geometry, limit: usize) -> Result<Vec<u8>> {
    let code = chip_info::read(path, limit.max(header::BYTES) + 1)?;
    code::wrap(&code, geometry, limit).with_context(|| format!("cannot use {}", path.display()))
}

/// Describes a boot image in one line for the user.
fn summary(geometry: Geometry, image: &[u8]) -> String {
    let size = image.len() - header::BYTES;
    format!("{:08X}h: {geometry}; {size} bytes of code", geometry.word())
}

fn wrap(options: &cli::Wrap) -> Result<ExitCode> {
    let device = options
        .mtd
        .as_deref()
        .map(|path| Device::open(path, false))
        .transpose()?;
    let geometry = ChipInfo::gather(&options.chip, device.as_ref())?.geometry(&options.ecc)?;
    let image = wrapped(&options.code, geometry, options.chip.max_size)?;
    let output = Output::new(&options.output, &options.code)?;
    match options.pmecc {
        true => output.write(&Pmecc::new(geometry).pages(&image))?,
        false => output.write(&image)?,
    }
    show(&summary(geometry, &image)).map(|()| ExitCode::SUCCESS)
}

fn install(options: &cli::Install) -> Result<ExitCode> {
    let device = Device::open(&options.device, true)?;
    let geometry = ChipInfo::gather(&options.chip, Some(&device))?.geometry(&options.ecc)?;
    let (chip, block) = (device.chip, device.block);
    ensure!(
        geometry.chip == chip,
        "the chip has pages of {} + {} bytes",
        chip.page,
        chip.spare
    );
    let image = wrapped(&options.code, geometry, options.chip.max_size)?;
    ensure!(
        image.len() <= block,
        "the image has {} bytes, and the first block {block}",
        image.len()
    );
    device.check_is_first()?;
    let is_bad = device
        .nand
        .is_bad(0)
        .context("cannot ask for the first block")?;
    ensure!(
        !is_bad,
        "the first block is bad, and the ROM reads no other"
    );
    // Reading first also detects a chip that allows no raw access, before anything is erased.
    if device.dump(block)?.iter().any(|&byte| byte != 0xff) {
        confirm(
            options.yes,
            "The first block is in use, and will be erased.",
        )?;
    }

    const UNBOOTABLE: &str = "the board will not boot from this chip until that has been mended";
    let pmecc = Pmecc::new(geometry);
    let pages = pmecc.pages(&image);
    device.rewrite(&pages).context(UNBOOTABLE)?;
    let found = device.dump(image.len()).context(UNBOOTABLE)?;
    let mut flips = 0;
    for (number, (page, found)) in pages
        .chunks(chip.stride())
        .zip(found.chunks(chip.stride()))
        .enumerate()
    {
        let corrected = pmecc
            .correct(found)
            .filter(|(data, _)| page.starts_with(data));
        flips += corrected
            .with_context(|| format!("page {number} reads back wrong"))
            .context(UNBOOTABLE)?
            .1;
    }
    let summary = summary(geometry, &image);
    show(&format!(
        "{summary}\nWritten and verified, with {flips} bits corrected."
    ))
    .map(|()| ExitCode::SUCCESS)
}

fn check(options: &cli::Check) -> Result<ExitCode> {
    let (path, limit) = (&options.image, options.chip.max_size);
    let device = Nand::is_mtd_device(path)
        .then(|| Device::open(path, false))
        .transpose()?;
    let info = ChipInfo::gather(&options.chip, device.as_ref())?;
    let span = header::BYTES + limit + 2 * LARGEST_PAGE;
    let mut medium = BootMedium {
        raw: (options.raw || options.plain).then_some(options.raw),
        chip: info.chip,
        onfi: info.onfi,
        is_16_bit: info.is_16_bit,
        limit,
        ..BootMedium::default()
    };
    let bytes = match &device {
        Some(device) => {
            device.check_is_first()?;
            medium.is_bad = device
                .nand
                .is_bad(0)
                .context("cannot ask for the first block")?;
            (medium.raw, medium.chip) = (Some(true), Some(device.chip));
            device.dump(span)?
        }
        None => {
            let bytes = chip_info::read(path, 2 * span)?;
            medium.length = path.metadata().map_or(0, |file| file.len());
            bytes
        }
    };
    let report = rom::boot(BootMedium {
        bytes: &bytes,
        ..medium
    });
    show(&if options.json {
        format!("{:#}", report.json())
    } else {
        report.to_string()
    })?;
    Ok(ExitCode::from(if report.failure.is_some() { 3 } else { 0 }))
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Wrap(options) => wrap(&options),
        Command::Install(options) => install(&options),
        Command::Check(options) => check(&options),
    };
    result.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::FAILURE
    })
}
