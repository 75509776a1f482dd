// SPDX-License-Identifier: GPL-2.0

//! Works out the chip's geometry from the options, an MTD device and an ONFI parameter page.

use std::{fs::File, io::Read, path::Path};

use anyhow::{bail, ensure, Context, Result};
use sam9_boot::{
    header::{strength_for, Geometry, PageSizes},
    onfi::Parameters,
};

use crate::{
    cli,
    device::{Device, EccStrength},
};

/// Reads at most `limit` bytes from the start of a file.
pub fn read(path: &Path, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit as u64).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", path.display()))?;
    Ok(bytes)
}

/// The facts about the NAND chip, merged from all sources. `None` means that no source gives one.
pub struct ChipInfo {
    pub chip: Option<PageSizes>,
    pub onfi: Option<Parameters>,
    pub is_16_bit: bool,
    /// The ECC strength that the chip needs according to ONFI, or else the one that the kernel
    /// uses.
    ecc: Option<EccStrength>,
}

impl ChipInfo {
    /// Collects the facts about the NAND chip. Options take precedence over ONFI, and ONFI over the
    /// device.
    pub fn gather(options: &cli::Chip, device: Option<&Device>) -> Result<Self> {
        let parse = |path: &Path| {
            Parameters::parse(&read(path, 1 << 20)?)
                .with_context(|| format!("cannot use {}", path.display()))
        };
        let onfi = options.onfi.as_deref().map(parse).transpose()?;
        let known = onfi
            .map(|onfi| onfi.chip)
            .or(device.map(|device| device.chip));
        let page = options.page_size.or(known.map(|chip| chip.page));
        let spare = options.spare_size.or(known.map(|chip| chip.spare));
        ensure!(
            page.is_some() == spare.is_some(),
            "give both --page-size and --spare-size"
        );
        let needed = onfi.and_then(|onfi| {
            Some(EccStrength {
                bits: onfi.bits?,
                step: onfi.sector,
            })
        });
        Ok(Self {
            chip: page
                .zip(spare)
                .map(|(page, spare)| PageSizes { page, spare }),
            onfi,
            is_16_bit: options.bus_width.as_deref() == Some("16")
                || onfi.is_some_and(|onfi| onfi.is_16_bit)
                || device.is_some_and(|device| device.is_16_bit),
            ecc: needed.or(device
                .map(|device| device.ecc)
                .filter(|ecc| ecc.bits > 0 && ecc.step > 0)),
        })
    }

    /// Chooses the page and ECC settings for the boot header. Without `--ecc-bits`, it takes the
    /// weakest ECC that is strong enough for the chip.
    ///
    /// `previous` is the geometry in the header of the input file. It supplies the page sizes and the ECC
    /// where no other source does.
    pub fn geometry(&self, options: &cli::Ecc, previous: Option<Geometry>) -> Result<Geometry> {
        ensure!(
            !self.is_16_bit,
            "the chip has 16 data lines, and the ROM boots only from an 8-bit one"
        );
        let chip = self
            .chip
            .or(previous.map(|previous| previous.chip))
            .context("give --page-size and --spare-size, or --mtd, or --onfi")?;
        let previous = previous.filter(|previous| previous.chip == chip);
        if let (Some(previous), None, None) = (previous, options.ecc_bits, self.ecc) {
            let sector = options.sector_size.unwrap_or(previous.sector);
            let same_offset = (sector == previous.sector).then_some(previous.offset);
            return Geometry::new(
                chip,
                sector,
                previous.strength,
                options.ecc_offset.or(same_offset),
            );
        }
        let step = self
            .ecc
            .map(|ecc| ecc.step)
            .or(self.onfi.map(|onfi| onfi.sector));
        let sector = options
            .sector_size
            .unwrap_or(if step == Some(1024) { 1024 } else { 512 });
        let strength = match (options.ecc_bits, self.ecc) {
            (Some(bits), _) => bits,
            (None, Some(EccStrength { bits, step })) => {
                strength_for(bits.saturating_mul(sector.div_ceil(step)))?
            }
            (None, None) => bail!("give --ecc-bits: the chip's data sheet says how many it needs"),
        };
        Geometry::new(chip, sector, strength, options.ecc_offset)
    }
}
