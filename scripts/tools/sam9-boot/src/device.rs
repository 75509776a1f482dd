// SPDX-License-Identifier: GPL-2.0

//! Access to a NAND chip through its MTD device.

use std::{fs, path::Path};

use anyhow::{ensure, Context, Result};
use mtd_char::Nand;
use sam9_boot::header::PageSizes;

/// The strength of an error-correcting code: `bits` bit errors in every `step` bytes.
#[derive(Clone, Copy)]
pub struct EccStrength {
    pub bits: usize,
    pub step: usize,
}

/// An open MTD device, with the geometry that sysfs reports for it.
pub struct Device {
    pub nand: Nand,
    pub chip: PageSizes,
    /// The size of an erase block, in bytes.
    pub block: usize,
    /// The ECC that the kernel uses on this device. Both numbers are 0 if it reports none.
    pub ecc: EccStrength,
    pub is_16_bit: bool,
}

/// Reads the numeric sysfs attribute `name` in `folder`.
fn attribute(folder: &Path, name: &str) -> Result<u64> {
    let path = folder.join(name);
    let text =
        fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(text.trim().parse()?)
}

/// Returns whether the MTD device at the sysfs path `folder` has a 16-bit bus. Only the device tree
/// says so, in the node of the chip or of its controller.
fn is_16_bit(folder: &Path) -> bool {
    let nodes = folder
        .ancestors()
        .filter_map(|folder| fs::canonicalize(folder.join("of_node")).ok());
    let width = |node: &Path| fs::read(node.join("nand-bus-width")).ok();
    let mut widths = nodes.filter_map(|node| node.ancestors().find_map(width));
    widths
        .next()
        .is_some_and(|width| width == 16u32.to_be_bytes())
}

impl Device {
    pub fn open(path: &Path, to_write: bool) -> Result<Self> {
        let nand =
            Nand::open(path, to_write).with_context(|| format!("cannot use {}", path.display()))?;
        let size = |name| anyhow::Ok(usize::try_from(attribute(nand.sysfs_dir(), name)?)?);
        let chip = PageSizes {
            page: size("writesize")?,
            spare: size("oobsize")?,
        };
        let block = size("erasesize")?;
        ensure!(
            (1..=block).contains(&chip.page),
            "{} has no pages",
            path.display()
        );
        Ok(Self {
            chip,
            block,
            ecc: EccStrength {
                bits: size("ecc_strength").unwrap_or(0),
                step: size("ecc_step_size").unwrap_or(0),
            },
            is_16_bit: is_16_bit(nand.sysfs_dir()),
            nand,
        })
    }

    /// Returns whether the device tree describes this chip, which makes it a part of the board.
    pub fn is_in_device_tree(&self) -> bool {
        self.nand
            .sysfs_dir()
            .ancestors()
            .any(|folder| folder.join("of_node").exists())
    }

    /// Fails if the device is a partition that does not start at offset 0 of the chip, where the
    /// ROM reads.
    pub fn check_is_first(&self) -> Result<()> {
        let offsets = self
            .nand
            .sysfs_dir()
            .ancestors()
            .map_while(|folder| attribute(folder, "offset").ok());
        let offset: u64 = offsets.sum();
        ensure!(
            offset == 0,
            "this partition starts at {offset:#x}, and the ROM reads the chip from 0"
        );
        Ok(())
    }

    /// Returns whether the kernel has the device's first block marked as bad.
    pub fn is_first_block_bad(&self) -> Result<bool> {
        self.nand
            .is_bad(0)
            .context("cannot ask for the first block")
    }

    /// Reads the pages that hold the first `length` data bytes, uncorrected, each followed by its
    /// spare area.
    pub fn dump(&self, length: usize) -> Result<Vec<u8>> {
        let length = attribute(self.nand.sysfs_dir(), "size")?.min(length as u64) as usize;
        let mut bytes = vec![0; length.div_ceil(self.chip.page) * self.chip.stride()];
        for (number, page) in bytes.chunks_mut(self.chip.stride()).enumerate() {
            let (data, spare) = page.split_at_mut(self.chip.page);
            let start = (number * self.chip.page) as u64;
            self.nand
                .read(start, data, spare)
                .with_context(|| format!("cannot read page {number}"))?;
        }
        Ok(bytes)
    }

    /// Erases the first block and programs `pages`, in which each page is followed by its spare
    /// area.
    pub fn rewrite(&self, pages: &[u8]) -> Result<()> {
        self.nand
            .erase(0, self.block as u64)
            .context("cannot erase the first block")?;
        for (number, page) in pages.chunks(self.chip.stride()).enumerate() {
            let (data, spare) = page.split_at(self.chip.page);
            let start = (number * self.chip.page) as u64;
            self.nand
                .write(start, data, spare)
                .with_context(|| format!("cannot write page {number}"))?;
        }
        Ok(())
    }
}
