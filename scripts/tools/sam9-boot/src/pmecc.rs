// SPDX-License-Identifier: GPL-2.0

//! A software model of PMECC, the SoC's NAND error-correcting hardware.
//!
//! PMECC computes a BCH code over each sector of a page, and takes the lowest bit of each byte
//! first.

use std::fmt;

use soft_bch::Code;

use crate::header::Geometry;

/// The constant with which a SoC XORs the ECC bytes of every sector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EccMask {
    /// No mask: the ECC is the BCH parity.
    Plain,
    /// The mask is the inverted parity of an erased sector, so that such a sector has an ECC of all
    /// FFh.
    ErasedIsValid,
}

impl EccMask {
    /// Every ECC mask that a SoC may use.
    pub const ALL: [Self; 2] = [Self::Plain, Self::ErasedIsValid];
}

impl fmt::Display for EccMask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Plain => "plain",
            Self::ErasedIsValid => "masked",
        })
    }
}

/// All settings that determine a page's ECC bytes and their place in the spare area.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EccLayout {
    /// The page and ECC settings that a boot header can express.
    pub geometry: Geometry,
    /// The constant that is XORed into the ECC bytes, which depends on the SoC and is not in the
    /// header.
    pub mask: EccMask,
}

/// Page data after error correction.
#[derive(Default)]
pub struct Corrected {
    /// The corrected data, without spare areas.
    pub data: Vec<u8>,
    /// The number of bit errors that were corrected.
    pub flips: usize,
}

/// The ECC encoder and decoder for one page geometry and mask.
pub struct Pmecc {
    geometry: Geometry,
    /// The BCH code, or `None` if the geometry turns PMECC off.
    code: Option<Code<3>>,
    /// The bytes that are XORed with each sector's parity, in the bit order of `soft_bch`.
    mask: Vec<u8>,
}

/// Reverses the bits of each byte, to convert between PMECC's bit order and that of `soft_bch`.
fn reversed(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().map(|byte| byte.reverse_bits()).collect()
}

impl Pmecc {
    /// Builds the BCH tables for `geometry`.
    pub fn new(geometry: Geometry, mask: EccMask) -> Self {
        let polynomial = if geometry.sector == 512 {
            0x201b
        } else {
            0x4443
        };
        let code = Code::new(polynomial, geometry.strength);
        let mut mask_bytes = vec![0; geometry.sector_ecc_bytes()];
        if let (Some(code), EccMask::ErasedIsValid) = (&code, mask) {
            let erased = code.parity(&[&vec![0xff; geometry.sector]]);
            for (byte, parity) in mask_bytes.iter_mut().zip(erased.as_flattened()) {
                *byte = !parity;
            }
        }
        Self {
            geometry,
            code,
            mask: mask_bytes,
        }
    }

    /// Computes the masked ECC of one sector, in the bit order of `soft_bch`.
    fn parity(&self, code: &Code<3>, sector: &[u8]) -> Vec<u8> {
        let parity = code.parity(&[&reversed(sector)]);
        let bytes = parity.as_flattened().iter().zip(&self.mask);
        bytes.map(|(byte, mask)| byte ^ mask).collect()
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
    pub fn correct(&self, page: &[u8]) -> Option<Corrected> {
        let Geometry {
            chip,
            sector,
            offset,
            ..
        } = self.geometry;
        let mut data = page[..chip.page].to_vec();
        let Some(code) = &self.code else {
            return Some(Corrected { data, flips: 0 });
        };
        let stored = page[chip.page + offset..].chunks(self.geometry.sector_ecc_bytes());
        let mut flips = 0;
        for (bytes, stored) in data.chunks_mut(sector).zip(stored) {
            for bit in code.locate(sector, &reversed(stored), &self.parity(code, bytes))? {
                flips += 1;
                if let Some(byte) = bytes.get_mut(bit / 8) {
                    *byte ^= 0x80 >> (bit % 8);
                }
            }
        }
        Some(Corrected { data, flips })
    }
}
