// SPDX-License-Identifier: GPL-2.0

//! The word that tells the ROM how to read the chip, and of which the header has 52.

use anyhow::{bail, ensure, Context, Result};

/// The header's length, and so the offset of the code.
pub const BYTES: usize = 4 * COPIES;
/// How often it has the word.
pub const COPIES: usize = 52;
/// The bits that PMECC can correct in a sector, by their codes.
pub const STRENGTHS: [usize; 5] = [2, 4, 8, 12, 24];
/// The sizes of a sector, by their codes.
pub const SECTOR_SIZES: [usize; 2] = [512, 1024];
/// The bytes before this are the bad-block mark.
pub const MIN_ECC_OFFSET: usize = 2;

const SECTOR_COUNTS: [usize; 4] = [1, 2, 4, 8];
const KEY: u32 = 0xc;
/// Of the spare size, and of the offset.
const FIELD_MAX: usize = 0x1ff;

/// The sizes of a page's two areas.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PageSizes {
    /// The data.
    pub page: usize,
    /// The spare area.
    pub spare: usize,
}

impl PageSizes {
    /// The bytes of a page in a raw dump.
    pub fn stride(self) -> usize {
        self.page + self.spare
    }
}

/// All that the word says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geometry {
    /// The page.
    pub chip: PageSizes,
    /// The bytes that one code word protects.
    pub sector: usize,
    /// The bits that are corrected in a sector. With 0, PMECC is off.
    pub strength: usize,
    /// Where in the spare area the ECC starts.
    pub offset: usize,
}

fn code_of(values: &[usize], value: usize) -> Option<u32> {
    values
        .iter()
        .position(|&other| other == value)
        .map(|code| code as u32)
}

impl Geometry {
    /// Without an `offset`, the ECC ends the spare area. Refuses all
    /// that the ROM would misread.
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

    /// The ECC bytes of one sector.
    pub fn sector_ecc_bytes(self) -> usize {
        (self.strength * if self.sector == 512 { 13 } else { 14 }).div_ceil(8)
    }

    /// Those of a page.
    pub fn ecc_bytes(self) -> usize {
        self.sector_ecc_bytes() * (self.chip.page / self.sector)
    }

    /// Where Linux would put them, in a page of more than 512 bytes.
    pub fn linux_offset(self) -> usize {
        match self.strength {
            0 => MIN_ECC_OFFSET,
            _ => self.chip.spare - self.ecc_bytes(),
        }
    }

    /// The word.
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

    /// The whole header.
    pub fn header(self) -> Vec<u8> {
        self.word().to_le_bytes().repeat(COPIES)
    }

    /// Reads a word as the ROM does, so with an offset of at least 2.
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
        match word & 1 {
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

/// The little-endian words of `bytes`.
pub fn words(bytes: &[u8]) -> impl Iterator<Item = u32> + '_ {
    bytes
        .chunks_exact(4)
        .map(|word| u32::from_le_bytes([word[0], word[1], word[2], word[3]]))
}

/// The word that has the key and fills most of the header's place, and how many copies it has.
pub fn find(image: &[u8]) -> Option<(u32, usize)> {
    let place = || words(image).take(COPIES);
    let counted = place().map(|word| (word, place().filter(|&other| other == word).count()));
    counted
        .filter(|&(word, _)| word >> 28 == KEY)
        .find(|&(_, count)| count > COPIES / 2)
}

/// The weakest setting that corrects at least `bits`.
pub fn strength_for(bits: usize) -> Result<usize> {
    let strength = STRENGTHS.into_iter().find(|&strength| strength >= bits);
    strength.with_context(|| format!("the chip needs {bits} bits corrected, and PMECC ends at 24"))
}
