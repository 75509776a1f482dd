// SPDX-License-Identifier: GPL-2.0

//! A model of the boot ROM. It follows the ROM's steps on an image: find the geometry in the header
//! or from ONFI, correct the pages, check the vectors, and check the code's size.

use crate::{
    code::{self, VECTOR_BYTES},
    header::{self, Geometry, PageSizes, MIN_ECC_OFFSET, SECTOR_SIZES, STRENGTHS},
    onfi::Parameters,
    pmecc::Pmecc,
    report::{Failure, Report},
};

const WRAP: &str =
    "Make the image with \"sam9-boot wrap\", or write the code with \"sam9-boot install\".";
const REWRITE: &str =
    "Write it again with \"sam9-boot install\", or from \"sam9-boot wrap --pmecc\".";

/// The contents of a NAND chip from offset 0, and the facts known about that chip.
#[derive(Clone, Copy, Default)]
pub struct BootMedium<'a> {
    /// The start of a boot image or of a dump of the chip.
    pub bytes: &'a [u8],
    /// The length of the whole file, if `bytes` holds only its start; otherwise 0.
    pub length: u64,
    /// Whether each page in `bytes` is followed by its spare area. With `None`, that is detected.
    pub raw: Option<bool>,
    /// The chip's real page sizes, to compare with the header's.
    pub chip: Option<PageSizes>,
    /// The chip's ONFI parameters, which the ROM uses if there is no header.
    pub onfi: Option<Parameters>,
    /// Whether the chip has a 16-bit bus.
    pub is_16_bit: bool,
    /// Whether the kernel reports the chip's first block as bad.
    pub is_bad: bool,
    /// The largest code that the ROM loads, in bytes.
    pub limit: usize,
}

type Step<T = ()> = Result<T, Failure>;

fn fail<T>(step: &'static str, cause: impl ToString, cure: &str) -> Step<T> {
    let (cause, cure) = (cause.to_string(), cure.to_owned());
    Err(Failure { step, cause, cure })
}

fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0xff)
}

/// Follows the ROM's boot steps on `medium`, up to the first that fails.
pub fn boot(medium: BootMedium<'_>) -> Report {
    let mut rom = Rom {
        medium,
        report: Report::default(),
    };
    rom.report.failure = rom.run().err();
    rom.report
}

/// One run of the ROM's steps, with the report so far.
struct Rom<'a> {
    medium: BootMedium<'a>,
    report: Report,
}

impl Rom<'_> {
    fn pass(&mut self, step: &'static str, found: impl ToString) {
        self.report.passed.push((step, found.to_string()));
    }

    fn run(&mut self) -> Step {
        if self.medium.is_16_bit {
            return fail(
                "chip",
                "it has 16 data lines",
                "The ROM boots only from an 8-bit chip.",
            );
        }
        if self.medium.is_bad {
            return fail(
                "chip",
                "its first block is bad",
                "Boot from another memory.",
            );
        }
        let geometry = match header::find(self.medium.bytes) {
            Some((word, copies)) => self.header(word, copies)?,
            None => self.onfi()?,
        };
        self.report.geometry = Some(geometry);
        if let Some(PageSizes { page, spare }) =
            self.medium.chip.filter(|&chip| chip != geometry.chip)
        {
            return fail(
                "header",
                format!("the chip has pages of {page} + {spare} bytes"),
                WRAP,
            );
        }
        let image = self.load(geometry)?;
        let code = image.get(header::BYTES..).unwrap_or_default();
        let size = match code::size_vector(code) {
            Ok(size) => size,
            Err(_) if code::size_vector(&image).is_ok() => {
                return fail(
                    "vectors",
                    "the code starts at 0, and the ROM looks at D0h",
                    WRAP,
                );
            }
            Err(_) if header::find(code).is_some() => {
                return fail(
                    "vectors",
                    "a second header follows the first",
                    "Wrap the code only once.",
                );
            }
            Err(cause) => {
                let cure = "Put a plain binary in ARM mode, with its vectors first, at D0h.";
                return fail("vectors", format!("this is no code: {cause}"), cure);
            }
        };
        self.pass("vectors", "valid");
        self.size(size, code, geometry.chip.page)
    }

    /// Decodes the header `word`, on which `copies` of the 52 copies agree.
    fn header(&mut self, word: u32, copies: usize) -> Step<Geometry> {
        let geometry = Geometry::from_word(word);
        let geometry =
            geometry.or_else(|cause| fail("header", format!("in {word:08X}h, {cause}"), WRAP))?;
        self.pass("header", format!("{word:08X}h: {geometry}"));
        let warnings = &mut self.report.warnings;
        if copies < header::COPIES {
            warnings.push(format!(
                "only {copies} of the header's 52 words agree, and this ROM may take another"
            ));
        }
        if geometry.strength > 0 && ((word >> 18 & 0x1ff) as usize) < MIN_ECC_OFFSET {
            warnings.push("the ECC offset is below 2, and the ROM takes it for 2".into());
        }
        Ok(geometry)
    }

    /// Derives the geometry from the ONFI parameters, as the ROM does when it finds no header.
    fn onfi(&mut self) -> Step<Geometry> {
        let start = &self.medium.bytes[..self.medium.bytes.len().min(header::BYTES + VECTOR_BYTES)];
        let Some(onfi) = self.medium.onfi else {
            let cause = match code::size_vector(start) {
                Ok(_) => "there is no header: the code starts at 0",
                Err(_) if is_blank(start) => "there is no header: the first page is blank",
                Err(_) => "there is no header: no word with the key Ch fills the first 208 bytes",
            };
            return fail(
                "header",
                cause,
                &format!("{WRAP} To follow the ROM on an ONFI chip, give --onfi."),
            );
        };
        let Some(bits) = onfi.bits else {
            return fail(
                "header",
                "there is none, and ONFI's page does not give the ECC",
                WRAP,
            );
        };
        let geometry = header::strength_for(bits)
            .and_then(|strength| Geometry::new(onfi.chip, onfi.sector, strength, None))
            .or_else(|cause| {
                fail(
                    "header",
                    format!("there is none, and by ONFI {cause}"),
                    WRAP,
                )
            })?;
        self.pass("header", format!("none, so from ONFI: {geometry}"));
        Ok(geometry)
    }

    /// Returns whether the input has spare areas. Unless the user has said, it does if its first
    /// page has a valid ECC, or if it consists of whole raw pages and has a blank bad-block mark.
    fn is_raw(&self, geometry: Geometry) -> bool {
        let (bytes, chip) = (self.medium.bytes, geometry.chip);
        let is_whole = self.medium.length.max(bytes.len() as u64) % chip.stride() as u64 == 0;
        let is_unmarked = bytes
            .get(chip.page..chip.page + MIN_ECC_OFFSET)
            .is_some_and(is_blank);
        let guess = || is_whole && is_unmarked || detect_layout(chip, bytes).is_some();
        self.medium.raw.unwrap_or_else(guess)
    }

    /// Returns the corrected data of the pages that the ROM reads. One more page is added if it is
    /// valid, so that the caller can see whether the code goes on.
    fn load(&mut self, geometry: Geometry) -> Step<Vec<u8>> {
        let (bytes, chip) = (self.medium.bytes, geometry.chip);
        if !self.is_raw(geometry) {
            self.pass("ecc", "not checked, since this is no raw dump");
            let usual = if chip.page == 512 {
                0
            } else {
                geometry.linux_offset()
            };
            if geometry.strength > 0 && geometry.offset != usual {
                let warning = format!("Linux puts the ECC at offset {usual}, so nandwrite would need the image from wrap --pmecc");
                self.report.warnings.push(warning);
            }
            return Ok(bytes.to_vec());
        }
        if bytes
            .get(chip.page)
            .is_some_and(|mark| mark.count_zeros() > 1)
        {
            return fail(
                "chip",
                "its first block has a bad-block mark",
                "Boot from another memory.",
            );
        }
        let pmecc = Pmecc::new(geometry);
        let (mut image, mut flips, mut end) = (Vec::new(), 0, chip.page);
        for (number, page) in bytes.chunks_exact(chip.stride()).enumerate() {
            let is_needed = image.len() < end;
            match pmecc.correct(page).filter(|_| !is_blank(page)) {
                Some((data, count)) => {
                    image.extend(data);
                    flips += if is_needed { count } else { 0 };
                }
                None if is_needed && !is_blank(page) => {
                    return explain_ecc_failure(geometry, number, page)
                }
                None => break,
            }
            if !is_needed {
                break;
            }
            let size = code::size_vector(&image[header::BYTES..]).map_or(0, |size| size as usize);
            end = header::BYTES + if size <= self.medium.limit { size } else { 0 };
        }
        self.pass(
            "ecc",
            match geometry.strength {
                0 => "not used".into(),
                _ => format!("sound, with {flips} bits corrected"),
            },
        );
        Ok(image)
    }

    /// Checks the size in the sixth `vector` against the SRAM and against the length of `code`.
    fn size(&mut self, vector: u32, code: &[u8], page: usize) -> Step {
        let (size, limit) = (vector as usize, self.medium.limit);
        let sixth = |what: &str| {
            fail(
                "size",
                format!("the sixth vector is {vector:08X}h, {what}"),
                WRAP,
            )
        };
        if code::is_jump(vector) || size < VECTOR_BYTES {
            return sixth("which is not the code's size");
        }
        if size > limit {
            let cause = format!("the sixth vector gives {size} bytes, and the SRAM takes {limit}");
            return fail("size", cause, "Make the code smaller, and wrap it again.");
        }
        if size > code.len() {
            return sixth(&format!("but the code ends after {} bytes", code.len()));
        }
        let after = code.get(size..).unwrap_or_default();
        if after
            .iter()
            .take(page)
            .any(|&byte| byte != 0xff && byte != 0)
        {
            // A barebox image is longer than its size vector says, and loads the rest itself.
            if code.get(0x20..0x27) != Some(b"barebox") {
                return sixth("but the code goes on, so the ROM would load only a part");
            }
        }
        self.pass("size", format!("{size} bytes, of at most {limit}"));
        Ok(())
    }
}

/// Searches all sector sizes, strengths and offsets for the ECC layout with which the first raw
/// page of `bytes` was written.
fn detect_layout(chip: PageSizes, bytes: &[u8]) -> Option<Geometry> {
    let (data, spare) = bytes.get(..chip.stride())?.split_at(chip.page);
    let geometries = SECTOR_SIZES
        .iter()
        .flat_map(|sector| STRENGTHS.iter().rev().map(|strength| (*sector, *strength)));
    geometries
        .filter_map(|(sector, strength)| Geometry::new(chip, sector, strength, None).ok())
        .find_map(|geometry| {
            let ecc = Pmecc::new(geometry).ecc(data);
            // Count matching sectors, since others may have bit flips. An all-zero ECC proves
            // nothing: zero data has it in every layout.
            let agreeing = |window: &[u8]| {
                let size = geometry.sector_ecc_bytes();
                let sectors = window.chunks(size).zip(ecc.chunks(size));
                sectors
                    .filter(|(found, ecc)| found == ecc && ecc.iter().any(|&byte| byte != 0))
                    .count()
            };
            let counts = spare.windows(ecc.len()).map(agreeing).enumerate();
            let (offset, _) = counts
                .filter(|&(_, count)| count > 0)
                .max_by_key(|&(_, count)| count)?;
            Some(Geometry { offset, ..geometry })
        })
}

/// Builds the failure for the raw `page` with this `number`, which is uncorrectable under
/// `geometry`.
fn explain_ecc_failure<T>(geometry: Geometry, number: usize, page: &[u8]) -> Step<T> {
    let place = &page[geometry.chip.page + geometry.offset..][..geometry.ecc_bytes()];
    match detect_layout(geometry.chip, page).filter(|&found| found != geometry) {
        Some(Geometry { offset: ..MIN_ECC_OFFSET, .. }) => fail("ecc", format!("page {number} has its ECC below offset 2"), REWRITE),
        Some(Geometry { sector, strength, offset, .. }) => fail(
            "ecc",
            format!("page {number} was written with {strength} bits in {sector} at offset {offset}, which is not what the ROM is told"),
            &format!("Wrap the code with --ecc-bits {strength} --sector-size {sector} --ecc-offset {offset}."),
        ),
        None if is_blank(place) => fail("ecc", format!("page {number} has no ECC bytes at offset {}", geometry.offset), REWRITE),
        None => fail("ecc", format!("page {number} has too many wrong bits, or an ECC that is not PMECC's"), REWRITE),
    }
}
