// SPDX-License-Identifier: GPL-2.0

//! What an ONFI chip says of itself.

use anyhow::{ensure, Context, Result};

use crate::header::PageSizes;

const PAGE: usize = 256;

/// The fields that the ROM reads.
#[derive(Clone, Copy)]
pub struct Parameters {
    /// Bytes 80 and 84.
    pub chip: PageSizes,
    /// 512, or 1024 if byte 112 is FFh.
    pub sector: usize,
    /// The bits to be corrected: byte 112, or else those of an extended page if the file has one.
    pub bits: Option<usize>,
    /// The chip has 16 data lines.
    pub is_16_bit: bool,
}

/// ONFI's own CRC-16.
pub fn crc(bytes: &[u8]) -> u16 {
    let shift = |crc: u16, _| (crc << 1) ^ (0x8005 * (crc >> 15));
    bytes.iter().fold(0x4f4e, |crc, &byte| {
        (0..8).fold(crc ^ u16::from(byte) << 8, shift)
    })
}

fn number(bytes: &[u8]) -> usize {
    bytes
        .iter()
        .rev()
        .fold(0, |number, &byte| number << 8 | usize::from(byte))
}

/// The first byte of the ECC section. Sections are listed by their type, and their length in 16s.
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
    /// Takes the first sound copy of the parameter page.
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
