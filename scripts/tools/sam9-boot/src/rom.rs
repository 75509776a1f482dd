// SPDX-License-Identifier: GPL-2.0

//! A model of the boot ROM. It follows the ROM's steps on an image: find the geometry in the header
//! or from ONFI, correct the pages, check the vectors, and check the code's size.

use crate::{
    code::{self, VECTOR_BYTES},
    dump::{self, Uncorrectable},
    erased::is_blank,
    header::{self, Geometry, PageSizes, MIN_ECC_OFFSET},
    onfi::Parameters,
    pmecc::EccLayout,
    report::{Failure, Report},
    soc::{self, BootRom},
};

// All advice to write includes `--soc`, because ECC for the wrong SoC stops a board from booting.
const WRAP: &str = "Make the image with \"sam9-boot wrap --soc NAME\", or write the code with \
                    \"sam9-boot install --soc NAME\", where NAME is the board's SoC.";
const REWRITE: &str = "Write the code with \"sam9-boot install --soc NAME\", or from \
                       \"sam9-boot wrap --pmecc --soc NAME\", where NAME is the board's SoC.";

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
}

type Step<T = ()> = Result<T, Failure>;

fn fail<T>(step: &'static str, cause: impl ToString, cure: &str) -> Step<T> {
    let (cause, cure) = (cause.to_string(), cure.to_owned());
    Err(Failure {
        step,
        cause,
        cure,
        depends_on_soc: false,
    })
}

/// Returns a failure at boot step `step`, marked as one that another SoC might not have.
fn fail_on_this_soc<T>(step: &'static str, cause: impl ToString, cure: &str) -> Step<T> {
    fail(step, cause, cure).map_err(|failure| Failure {
        depends_on_soc: true,
        ..failure
    })
}

/// Follows the steps of `boot_rom` on `medium`, up to the first that fails.
pub fn boot(medium: BootMedium<'_>, boot_rom: BootRom) -> Report {
    let mut rom = Rom {
        medium,
        boot_rom,
        report: Report::default(),
    };
    rom.report.failure = rom.run().err();
    rom.report
}

/// One run of the ROM's boot steps, with the report so far.
struct Rom<'a> {
    medium: BootMedium<'a>,
    boot_rom: BootRom,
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
        let cure = match header::asks_for_32_bits(word) {
            true => {
                "A SAMA5D2 may take that code for 32 bits, which sam9-boot cannot check or write: \
                     on that SoC, leave the chip as it is."
            }
            false => WRAP,
        };
        let geometry = Geometry::from_word(word)
            .or_else(|cause| fail("header", format!("in {word:08X}h, {cause}"), cure))?;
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
                &format!(
                    "Older SoCs such as the SAM9G45 need none, and to follow the ROM on an ONFI \
                     chip, give --onfi. Otherwise: {WRAP}"
                ),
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

    /// Returns the image as the ROM sees it: without spare areas, and corrected if they are there.
    fn load(&mut self, geometry: Geometry) -> Step<Vec<u8>> {
        let BootMedium {
            bytes, length, raw, ..
        } = self.medium;
        let chip = geometry.chip;
        if !raw.unwrap_or_else(|| dump::is_raw(bytes, length, geometry)) {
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
        let layout = self.layout(geometry);
        let image = dump::read_image(bytes, layout, self.boot_rom.max_code)
            .or_else(|page| explain_ecc_failure(layout, &page))?;
        if geometry.strength == 0 {
            self.pass("ecc", "not used");
        } else {
            let (mask, flips) = (layout.mask, image.flips);
            self.report.mask = Some(mask);
            self.pass(
                "ecc",
                format!("{mask} and sound, with {flips} bits corrected"),
            );
        }
        Ok(image.data)
    }

    /// Returns the ECC layout with which to read a raw dump. If the SoC's mask is unconfirmed, the
    /// dump's own mask is used, since a board that boots is better evidence than the assumption.
    fn layout(&mut self, geometry: Geometry) -> EccLayout {
        let assumed = self.boot_rom.mask;
        let mask = match self.boot_rom.mask_confirmed {
            true => assumed,
            false => dump::stored_mask(geometry.chip, self.medium.bytes).unwrap_or(assumed),
        };
        if mask != assumed {
            self.report.warnings.push(format!(
                "the ECC is {mask}, and this SoC is assumed to need it {assumed}: no source \
                 confirms either, so leave a board that boots as it is"
            ));
        }
        EccLayout { geometry, mask }
    }

    /// Checks the size in the sixth `vector` against the SRAM and against the length of `code`.
    fn size(&mut self, vector: u32, code: &[u8], page: usize) -> Step {
        let (size, limit) = (vector as usize, self.boot_rom.max_code);
        let sixth = format!("the sixth vector is {vector:08X}h");
        if !code::is_size(vector) {
            return fail(
                "size",
                format!("{sixth}, which is not the code's size"),
                WRAP,
            );
        }
        if size > limit {
            let cause = format!("the sixth vector gives {size} bytes, and the SRAM takes {limit}");
            return fail_on_this_soc("size", cause, "Make the code smaller, and wrap it again.");
        }
        if size > code.len() {
            let cause = format!("{sixth}, but the code ends after {} bytes", code.len());
            let cure =
                format!("If this is a dump that was cut short, dump more. Otherwise: {WRAP}");
            return fail("size", cause, &cure);
        }
        let warnings = &mut self.report.warnings;
        warnings.extend(self.boot_rom.size_warning(size));
        warnings.extend(code::end_warnings(code, size, page));
        self.pass("size", format!("{size} bytes, of at most {limit}"));
        Ok(())
    }
}

/// Builds the failure for a page that is uncorrectable with the `expected` layout, by finding out
/// which layout the page was written with.
fn explain_ecc_failure<T>(expected: EccLayout, bad: &Uncorrectable<'_>) -> Step<T> {
    let (geometry, number) = (expected.geometry, bad.number);
    let stored_ecc = &bad.page[geometry.chip.page + geometry.offset..][..geometry.ecc_bytes()];
    let Some(found) = dump::find_layout(geometry, bad.page).filter(|&found| found != expected)
    else {
        let cause = match is_blank(stored_ecc) {
            true => format!(
                "page {number} has no ECC bytes at offset {}",
                geometry.offset
            ),
            false => {
                format!("page {number} has too many wrong bits, or an ECC that is not PMECC's")
            }
        };
        return fail("ecc", cause, REWRITE);
    };
    let Geometry {
        sector,
        strength,
        offset,
        ..
    } = found.geometry;
    if found.mask != expected.mask {
        let cause = format!(
            "page {number} has {} ECC, as a {} needs, and this SoC needs it {}",
            found.mask,
            soc::example_with(found.mask),
            expected.mask
        );
        return fail_on_this_soc("ecc", cause, REWRITE);
    }
    if offset < MIN_ECC_OFFSET {
        return fail(
            "ecc",
            format!("page {number} has its ECC below offset 2"),
            REWRITE,
        );
    }
    let cause = format!(
        "page {number} was written with {strength} bits in {sector} at offset {offset}, which is \
         not what the ROM is told"
    );
    let cure = format!(
        "Wrap the code with --ecc-bits {strength} --sector-size {sector} --ecc-offset {offset}, \
         and with --soc for the board's SoC."
    );
    fail("ecc", cause, &cure)
}
