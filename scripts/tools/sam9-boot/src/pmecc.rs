// SPDX-License-Identifier: GPL-2.0

//! A software model of PMECC, the SoC's NAND error-correcting hardware.
//!
//! PMECC computes a BCH code over each sector of a page, and takes the lowest bit of each byte
//! first.

use soft_bch::Code;

use crate::header::Geometry;

/// The ECC encoder and decoder for one page geometry.
pub struct Pmecc {
    geometry: Geometry,
    /// The BCH code, or `None` if the geometry turns PMECC off.
    code: Option<Code<3>>,
}

/// Reverses the bits of each byte, to convert between PMECC's bit order and that of `soft_bch`.
fn reversed(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().map(|byte| byte.reverse_bits()).collect()
}

impl Pmecc {
    /// Builds the BCH tables for `geometry`.
    pub fn new(geometry: Geometry) -> Self {
        let polynomial = if geometry.sector == 512 {
            0x201b
        } else {
            0x4443
        };
        let code = Code::new(polynomial, geometry.strength);
        Self { geometry, code }
    }

    /// Computes the ECC of one sector, in the bit order of `soft_bch`.
    fn parity(&self, code: &Code<3>, sector: &[u8]) -> Vec<u8> {
        code.parity(&[&reversed(sector)]).as_flattened()[..self.geometry.sector_ecc_bytes()]
            .to_vec()
    }

    /// Computes the ECC bytes for the data of one page, as they are stored in the spare area.
    pub fn ecc(&self, data: &[u8]) -> Vec<u8> {
        let Some(code) = &self.code else {
            return Vec::new();
        };
        let sectors = data.chunks(self.geometry.sector);
        sectors
            .flat_map(|sector| reversed(&self.parity(code, sector)))
            .collect()
    }

    /// Splits `image` into pages padded with FFh, and appends to each a spare area with its ECC.
    pub fn pages(&self, image: &[u8]) -> Vec<u8> {
        let chip = self.geometry.chip;
        let page = |data: &[u8]| {
            let mut page = data.to_vec();
            page.resize(chip.stride(), 0xff);
            let ecc = self.ecc(&page[..chip.page]);
            page[chip.page + self.geometry.offset..][..ecc.len()].copy_from_slice(&ecc);
            page
        };
        image.chunks(chip.page).flat_map(page).collect()
    }

    /// Corrects one page that is followed by its spare area. Returns the data and the number of
    /// corrected bits, or `None` if a sector is uncorrectable.
    pub fn correct(&self, page: &[u8]) -> Option<(Vec<u8>, usize)> {
        let Geometry {
            chip,
            sector,
            offset,
            ..
        } = self.geometry;
        let mut data = page[..chip.page].to_vec();
        let Some(code) = &self.code else {
            return Some((data, 0));
        };
        let stored = page[chip.page + offset..].chunks(self.geometry.sector_ecc_bytes());
        let mut count = 0;
        for (bytes, stored) in data.chunks_mut(sector).zip(stored) {
            for bit in code.locate(sector, &reversed(stored), &self.parity(code, bytes))? {
                count += 1;
                if let Some(byte) = bytes.get_mut(bit / 8) {
                    *byte ^= 0x80 >> (bit % 8);
                }
            }
        }
        Some((data, count))
    }
}
