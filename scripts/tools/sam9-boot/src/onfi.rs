// SPDX-License-Identifier: GPL-2.0

//! The ONFI parameter page, in which a NAND chip describes itself. The ROM uses it when the chip
//! has no boot header.

use anyhow::{ensure, Context, Result};

use crate::header::PageSizes;

/// The length of one copy of the parameter page, in bytes.
const PAGE: usize = 256;

/// The fields of an ONFI parameter page that matter for booting.
#[derive(Clone, Copy)]
pub struct Parameters {
    /// The data and spare sizes of a NAND page, from bytes 80 and 84 of the parameter page.
    pub chip: PageSizes,
    /// The ECC sector size that the ROM assumes: 512 bytes, or 1024 if byte 112 is FFh.
    pub sector: usize,
    /// The bit errors to correct in a sector, from byte 112 or else from the extended parameter
    /// page. `None` if that page is needed and missing.
    pub bits: Option<usize>,
    /// Whether the chip has a 16-bit bus.
    pub is_16_bit: bool,
}

/// Computes the CRC-16 that protects an ONFI parameter page.
pub fn crc(bytes: &[u8]) -> u16 {
    let shift = |crc: u16, _| (crc << 1) ^ (0x8005 * (crc >> 15));
    bytes.iter().fold(0x4f4e, |crc, &byte| {
        (0..8).fold(crc ^ u16::from(byte) << 8, shift)
    })
}

/// Decodes a little-endian number.
fn number(bytes: &[u8]) -> usize {
    bytes
        .iter()
        .rev()
        .fold(0, |number, &byte| number << 8 | usize::from(byte))
}

/// Reads the required ECC strength from the extended parameter page. `first` is a valid copy of the
/// ordinary page, and `all` is the whole file.
///
/// The extended page lists its sections by type and by length in units of 16 bytes. The strength is
/// the first byte of the section of type 2.
fn extended_bits(first: &[u8], all: &[u8]) -> Option<usize> {
    let length = 16 * number(&first[12..14]);
    let page = all
        .get(PAGE * usize::from(first[14])..)?
        .get(..length.max(32))?;
    let is_valid = &page[2..6] == b"EPPS" && usize::from(crc(&page[2..])) == number(&page[..2]);
    let sections = || page[16..32].chunks(2);
    let index = sections()
        .position(|section| section[0] == 2)
        .filter(|_| is_valid)?;
    let before: usize = sections()
        .take(index)
        .map(|section| 16 * usize::from(section[1]))
        .sum();
    page.get(32 + before).map(|&bits| bits.into())
}

impl Parameters {
    /// Parses the first copy of the parameter page in `bytes` that has a valid CRC.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let copies = || {
            bytes
                .chunks_exact(PAGE)
                .filter(|copy| copy.starts_with(b"ONFI"))
        };
        ensure!(
            copies().next().is_some(),
            "it is no parameter page: 256 bytes that start with ONFI"
        );
        let is_valid = |copy: &&[u8]| usize::from(crc(&copy[..254])) == number(&copy[254..]);
        let page = copies()
            .find(is_valid)
            .context("no copy of the parameter page has the right CRC")?;
        let chip = PageSizes {
            page: number(&page[80..84]),
            spare: number(&page[84..86]),
        };
        let (sector, bits) = match page[112] {
            0xff => (1024, extended_bits(page, bytes)),
            bits => (512, Some(bits.into())),
        };
        Ok(Self {
            chip,
            sector,
            bits,
            is_16_bit: page[6] & 1 != 0,
        })
    }
}
