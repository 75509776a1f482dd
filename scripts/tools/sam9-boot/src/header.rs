// SPDX-License-Identifier: GPL-2.0

//! The boot header: 52 copies of one 32-bit word that tells the ROM how to read the NAND chip.

use anyhow::{bail, ensure, Context, Result};

/// The boot header's length in bytes, which is also the offset of the code.
pub const BYTES: usize = 4 * COPIES;
/// The number of times that the boot header repeats its 32-bit word of settings.
pub const COPIES: usize = 52;
/// The numbers of bit errors that PMECC can correct in a sector, indexed by the `eccBitReq` field.
pub const STRENGTHS: [usize; 5] = [2, 4, 8, 12, 24];
/// The sizes of an ECC sector in bytes, indexed by the `sectorSize` field.
pub const SECTOR_SIZES: [usize; 2] = [512, 1024];
/// The lowest offset of the ECC in the spare area. The bytes before it are the bad-block mark.
pub const MIN_ECC_OFFSET: usize = 2;
/// The bit of the header word that turns PMECC on.
pub const USE_PMECC: u32 = 1;

/// The numbers of sectors in a page, indexed by the `nbSectorPerPage` field.
const SECTOR_COUNTS: [usize; 4] = [1, 2, 4, 8];
/// The value of the top four bits that marks a header word as valid.
const KEY: u32 = 0xc;
/// The largest value of the 9-bit fields `spareSize` and `eccOffset`.
const FIELD_MAX: usize = 0x1ff;

/// The sizes of the two areas of a NAND page, in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PageSizes {
    /// The size of the data area.
    pub page: usize,
    /// The size of the spare (out-of-band) area.
    pub spare: usize,
}

impl PageSizes {
    /// Returns the bytes that one page takes in a raw dump: its data and its spare area.
    pub fn stride(self) -> usize {
        self.page + self.spare
    }
}

/// The page layout and ECC settings that a header word encodes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geometry {
    /// The sizes of a page's data and spare areas.
    pub chip: PageSizes,
    /// The size of an ECC sector: the data bytes that one BCH code word protects.
    pub sector: usize,
    /// The number of bit errors corrected in a sector. 0 turns PMECC off.
    pub strength: usize,
    /// The offset of the first ECC byte in the spare area.
    pub offset: usize,
}

/// Returns the index of `value` in the table `values`, which is how the header encodes it.
fn code_of(values: &[usize], value: usize) -> Option<u32> {
    values
        .iter()
        .position(|&other| other == value)
        .map(|code| code as u32)
}

impl Geometry {
    /// Validates the settings, and rejects any that the header cannot hold or the ROM would
    /// misread. Without an `offset`, the ECC is placed at the end of the spare area.
    pub fn new(
        chip: PageSizes,
        sector: usize,
        strength: usize,
        offset: Option<usize>,
    ) -> Result<Self> {
        let PageSizes { page, spare } = chip;
        ensure!(
            SECTOR_SIZES.contains(&sector),
            "a sector has 512 or 1024 bytes, not {sector}"
        );
        if page % sector != 0 || !SECTOR_COUNTS.contains(&(page / sector)) {
            let cure = if (page, sector) == (8192, 512) {
                ": use --sector-size 1024"
            } else {
                ""
            };
            bail!("a page of {page} bytes is not 1, 2, 4 or 8 sectors of {sector}{cure}");
        }
        ensure!(
            spare <= FIELD_MAX,
            "a spare size of {spare} is too wide for its field, which ends at {FIELD_MAX}"
        );
        ensure!(
            strength == 0 || STRENGTHS.contains(&strength),
            "PMECC corrects 2, 4, 8, 12 or 24 bits, not {strength}"
        );
        let mut geometry = Self {
            chip,
            sector,
            strength,
            offset: MIN_ECC_OFFSET,
        };
        let needed = geometry.ecc_bytes();
        ensure!(
            MIN_ECC_OFFSET + needed <= spare,
            "the ECC does not fit: it takes {needed} bytes and the bad-block mark 2, of {spare} spare"
        );
        geometry.offset = offset.unwrap_or(geometry.linux_offset());
        let offset = geometry.offset;
        ensure!(
            offset >= MIN_ECC_OFFSET,
            "an ECC offset of {offset} is below 2, and the ROM would take it for 2"
        );
        ensure!(
            offset <= FIELD_MAX,
            "an ECC offset of {offset} is too wide for its field, which ends at {FIELD_MAX}"
        );
        ensure!(
            offset + needed <= spare,
            "the ECC does not fit: its {needed} bytes from offset {offset} pass the end of {spare} spare"
        );
        Ok(geometry)
    }

    /// Returns the number of ECC bytes for one sector.
    pub fn sector_ecc_bytes(self) -> usize {
        (self.strength * if self.sector == 512 { 13 } else { 14 }).div_ceil(8)
    }

    /// Returns the number of ECC bytes for a whole page.
    pub fn ecc_bytes(self) -> usize {
        self.sector_ecc_bytes() * (self.chip.page / self.sector)
    }

    /// Returns the ECC offset that Linux uses on pages larger than 512 bytes, which puts the ECC at
    /// the end of the spare area.
    pub fn linux_offset(self) -> usize {
        match self.strength {
            0 => MIN_ECC_OFFSET,
            _ => self.chip.spare - self.ecc_bytes(),
        }
    }

    /// Encodes the settings as the 32-bit word that the boot header repeats.
    pub fn word(self) -> u32 {
        let code = |values: &[usize], value| code_of(values, value).unwrap_or(0);
        u32::from(self.strength > 0)
            | code(&SECTOR_COUNTS, self.chip.page / self.sector) << 1
            | (self.chip.spare as u32) << 4
            | code(&STRENGTHS, self.strength) << 13
            | code(&SECTOR_SIZES, self.sector) << 16
            | (self.offset as u32) << 18
            | KEY << 28
    }

    /// Returns the 208 bytes of the boot header.
    pub fn header(self) -> Vec<u8> {
        self.word().to_le_bytes().repeat(COPIES)
    }

    /// Decodes a header word as the ROM does, which takes an ECC offset below 2 for 2.
    pub fn from_word(word: u32) -> Result<Self> {
        let field = |shift: u32, bits: u32| (word >> shift) as usize & ((1 << bits) - 1);
        let decode = |values: &[usize], name: &str, code: usize| {
            values
                .get(code)
                .copied()
                .with_context(|| format!("{name} has the reserved code {code}"))
        };
        let sector = decode(&SECTOR_SIZES, "sectorSize", field(16, 2))?;
        let chip = PageSizes {
            page: sector * decode(&SECTOR_COUNTS, "nbSectorPerPage", field(1, 3))?,
            spare: field(4, 9),
        };
        match word & USE_PMECC {
            0 => Self::new(chip, sector, 0, None),
            _ => {
                let strength = decode(&STRENGTHS, "eccBitReq", field(13, 3))?;
                Self::new(
                    chip,
                    sector,
                    strength,
                    Some(field(18, 9).max(MIN_ECC_OFFSET)),
                )
            }
        }
    }
}

impl std::fmt::Display for Geometry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "pages of {} + {} bytes, ",
            self.chip.page, self.chip.spare
        )?;
        match self.strength {
            0 => write!(f, "no PMECC"),
            bits => write!(
                f,
                "{bits} bits in {} at offset {}",
                self.sector, self.offset
            ),
        }
    }
}

/// Splits `bytes` into little-endian 32-bit words.
pub fn words(bytes: &[u8]) -> impl Iterator<Item = u32> + '_ {
    bytes
        .chunks_exact(4)
        .map(|word| u32::from_le_bytes([word[0], word[1], word[2], word[3]]))
}

/// Looks for a header at the start of `image`. Returns the valid word that more than half of the 52
/// copies agree on, and the number of those copies.
pub fn find(image: &[u8]) -> Option<(u32, usize)> {
    let place = || words(image).take(COPIES);
    let counted = place().map(|word| (word, place().filter(|&other| other == word).count()));
    counted
        .filter(|&(word, _)| word >> 28 == KEY)
        .find(|&(_, count)| count > COPIES / 2)
}

/// Returns whether the `eccBitReq` field of `word` has the first code after those of [`STRENGTHS`].
/// The SAMA5D2's PMECC has such a sixth strength, 32 bits.
pub fn asks_for_32_bits(word: u32) -> bool {
    word & USE_PMECC != 0 && (word >> 13 & 7) as usize == STRENGTHS.len()
}

/// Returns the weakest PMECC strength that corrects at least `bits` bit errors.
pub fn strength_for(bits: usize) -> Result<usize> {
    let strength = STRENGTHS.into_iter().find(|&strength| strength >= bits);
    strength.with_context(|| format!("the chip needs {bits} bits corrected, and PMECC ends at 24"))
}
