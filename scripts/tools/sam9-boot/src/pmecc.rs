// SPDX-License-Identifier: GPL-2.0

//! The ECC bytes of a page: a BCH code over each sector, with the lowest bit of a byte first.

use soft_bch::Code;

use crate::header::Geometry;

/// The code and the layout of one geometry.
pub struct Pmecc {
    geometry: Geometry,
    /// `None` if PMECC is off.
    code: Option<Code<3>>,
}

fn reversed(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().map(|byte| byte.reverse_bits()).collect()
}

impl Pmecc {
    /// Builds the tables.
    pub fn new(geometry: Geometry) -> Self {
        let polynomial = if geometry.sector == 512 {
            0x201b
        } else {
            0x4443
        };
        let code = Code::new(polynomial, geometry.strength);
        Self { geometry, code }
    }

    fn parity(&self, code: &Code<3>, sector: &[u8]) -> Vec<u8> {
        code.parity(&[&reversed(sector)]).as_flattened()[..self.geometry.sector_ecc_bytes()]
            .to_vec()
    }

    /// The ECC bytes for the data of a page.
    pub fn ecc(&self, data: &[u8]) -> Vec<u8> {
        let Some(code) = &self.code else {
            return Vec::new();
        };
        let sectors = data.chunks(self.geometry.sector);
        sectors
            .flat_map(|sector| reversed(&self.parity(code, sector)))
            .collect()
    }

    /// `image` in whole pages, each followed by its spare area.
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

    /// Gives the data of a whole raw page and how many bits were wrong, unless too many were.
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
