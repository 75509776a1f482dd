// SPDX-License-Identifier: GPL-2.0

//! Makes a NAND image that a SAM9G15 or a related SoC boots, and says why one does not.

mod chip_info;
mod cli;
mod device;

use std::{fs, path::Path, process::ExitCode};

use anyhow::{ensure, Context, Result};
use clap::Parser;
use mtd_char::Nand;
use sam9_boot::{
    check, code, dump,
    erased::is_blank,
    header::{self, Geometry},
    input::Input,
    pmecc::Pmecc,
    rom::BootMedium,
    soc,
    target::{Board, Target},
};
use tool_io::{confirm, show, Output};

use chip_info::ChipInfo;
use cli::Command;
use device::Device;

/// The largest page that a header can describe, in bytes, with its spare area.
const LARGEST_PAGE: usize = 8192 + 511;
/// The `compatible` property of the root of this computer's device tree.
const ROOT_COMPATIBLE: &str = "/sys/firmware/devicetree/base/compatible";

/// Determines the SoC that the image is for, from the options and this computer's device tree.
fn target(options: &cli::Processor, device: Option<&Device>) -> Target {
    let compatible = fs::read(ROOT_COMPATIBLE).unwrap_or_default();
    Target {
        named: options.soc,
        board: Board::from_compatible(&compatible, device.is_some_and(Device::is_in_device_tree)),
        max_code: options.max_size,
    }
}

/// Returns a number of data bytes that covers the largest image and the page after it.
fn image_span(target: &Target) -> usize {
    header::BYTES + target.max_code.unwrap_or(0).max(soc::largest_code()) + 2 * LARGEST_PAGE
}

/// Returns the start of a file that may be a raw dump, and the length of the whole file.
fn read_start(path: &Path, target: &Target) -> Result<(Vec<u8>, u64)> {
    // A spare area is always smaller than its page.
    let bytes = chip_info::read(path, 2 * image_span(target))?;
    Ok((bytes, path.metadata().map_or(0, |file| file.len())))
}

/// A boot image that has been made from an input file.
struct Image {
    /// The bytes of the image: the boot header, and then the code.
    bytes: Vec<u8>,
    geometry: Geometry,
    input: Input,
}

impl Image {
    /// Takes the code from the file at `path`, and puts a header before it. Prints the warnings
    /// about the file.
    fn build(path: &Path, target: &Target, info: &ChipInfo, ecc: &cli::Ecc) -> Result<Self> {
        let rom = target.boot_rom()?;
        let cannot_use = || format!("cannot use {}", path.display());
        let (start, length) = read_start(path, target)?;
        let input = Input::parse(&start, length, rom.max_code).with_context(cannot_use)?;
        let geometry = info.geometry(ecc, input.geometry)?;
        let bytes = code::wrap(&input.code, geometry, rom.max_code).with_context(cannot_use)?;
        let size_warning = rom.size_warning(input.code.len());
        for warning in input.warnings.iter().chain(&size_warning) {
            eprintln!("warning: {}: {warning}", path.display());
        }
        Ok(Self {
            bytes,
            geometry,
            input,
        })
    }

    /// Returns the ECC encoder for the target SoC. Fails if the SoC's ECC is in doubt.
    fn encoder(&self, target: &Target) -> Result<Pmecc> {
        target.check_can_write_ecc()?;
        target.check_against(self.input.mask, "the input")?;
        let rom = target.boot_rom()?;
        if !rom.mask_confirmed {
            let (soc, mask) = (target.soc(), rom.mask);
            eprintln!("warning: no source confirms that the {soc} needs {mask} ECC");
        }
        Ok(Pmecc::new(self.geometry, rom.mask))
    }

    /// Describes the image for the user.
    fn summary(&self, target: &Target) -> String {
        let (geometry, size) = (self.geometry, self.input.code.len());
        let mut text = format!(
            "{:08X}h: {geometry}; {size} bytes of code\nSoC: {} ({})",
            geometry.word(),
            target.soc(),
            target.source()
        );
        if let Some(previous) = self.input.geometry {
            text += &format!(
                "\nThe code is from an image with the header {:08X}h.",
                previous.word()
            );
        }
        if self.input.mask.is_some() {
            text += &format!(
                " In that raw dump, {} bits were corrected.",
                self.input.flips
            );
        }
        text
    }
}

fn wrap(options: &cli::Wrap) -> Result<ExitCode> {
    let device = options
        .mtd
        .as_deref()
        .map(|path| Device::open(path, false))
        .transpose()?;
    let target = target(&options.processor, device.as_ref());
    let info = ChipInfo::gather(&options.chip, device.as_ref())?;
    let image = Image::build(&options.code, &target, &info, &options.ecc)?;
    let output = Output::new(&options.output, &options.code)?;
    match options.pmecc {
        true => output.write(&image.encoder(&target)?.pages(&image.bytes))?,
        false => output.write(&image.bytes)?,
    }
    show(&image.summary(&target)).map(|()| ExitCode::SUCCESS)
}

fn install(options: &cli::Install) -> Result<ExitCode> {
    let device = Device::open(&options.device, true)?;
    let target = target(&options.processor, Some(&device));
    target.check_matches_board()?;
    let info = ChipInfo::gather(&options.chip, Some(&device))?;
    let image = Image::build(&options.code, &target, &info, &options.ecc)?;
    let pmecc = image.encoder(&target)?;
    let (chip, block) = (device.chip, device.block);
    ensure!(
        image.geometry.chip == chip,
        "the chip has pages of {} + {} bytes",
        chip.page,
        chip.spare
    );
    ensure!(
        image.bytes.len() <= block,
        "the image has {} bytes, and the first block {block}",
        image.bytes.len()
    );
    device.check_is_first()?;
    ensure!(
        !device.is_first_block_bad()?,
        "the first block is bad, and the ROM reads no other"
    );
    // Reading first also detects a chip that allows no raw access, before anything is erased.
    let old = device.dump(block)?;
    target.check_against(dump::stored_mask(chip, &old), "the first block")?;
    if !is_blank(&old) {
        confirm(
            options.yes,
            "The first block is in use, and will be erased.",
        )?;
    }

    let flips = write_and_verify(&device, &pmecc, &image.bytes)
        .context("the board will not boot from this chip until that has been mended")?;
    let summary = image.summary(&target);
    show(&format!(
        "{summary}\nWritten and verified, with {flips} bits corrected."
    ))
    .map(|()| ExitCode::SUCCESS)
}

/// Replaces the first block with `image` and its ECC, and reads it back. Returns the number of bit
/// errors that the ECC had to correct.
fn write_and_verify(device: &Device, pmecc: &Pmecc, image: &[u8]) -> Result<usize> {
    let stride = device.chip.stride();
    let written = pmecc.pages(image);
    device.rewrite(&written)?;
    let found = device.dump(image.len())?;
    let mut flips = 0;
    for (number, (written, found)) in written.chunks(stride).zip(found.chunks(stride)).enumerate() {
        let page = pmecc
            .correct(found)
            .filter(|page| written.starts_with(&page.data));
        flips += page
            .with_context(|| format!("page {number} reads back wrong"))?
            .flips;
    }
    Ok(flips)
}

fn check(options: &cli::Check) -> Result<ExitCode> {
    let path = &options.image;
    let device = Nand::is_mtd_device(path)
        .then(|| Device::open(path, false))
        .transpose()?;
    let target = target(&options.processor, device.as_ref());
    let info = ChipInfo::gather(&options.chip, device.as_ref())?;
    let mut medium = BootMedium {
        raw: (options.raw || options.plain).then_some(options.raw),
        chip: info.chip,
        onfi: info.onfi,
        is_16_bit: info.is_16_bit,
        ..BootMedium::default()
    };
    let bytes;
    match &device {
        Some(device) => {
            device.check_is_first()?;
            medium.is_bad = device.is_first_block_bad()?;
            (medium.raw, medium.chip) = (Some(true), Some(device.chip));
            bytes = device.dump(image_span(&target))?;
        }
        None => (bytes, medium.length) = read_start(path, &target)?,
    }
    medium.bytes = &bytes;
    let report = check::check(medium, &target)?;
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
