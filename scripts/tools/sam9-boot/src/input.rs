// SPDX-License-Identifier: GPL-2.0

//! Takes the code out of an input file of `wrap` or `install`. The file is a plain binary, an image
//! that already has a header, or a backup of a boot partition with or without its spare areas.

use anyhow::{anyhow, ensure, Context, Result};

use crate::{
    code, dump,
    header::{self, Geometry},
    pmecc::EccMask,
};

/// The code from an input file, and what the file says about the board that it came from.
#[derive(Debug, Default)]
pub struct Input {
    /// The boot code, from its first ARM exception vector on.
    pub code: Vec<u8>,
    /// The geometry in the file's header, if it has a valid one.
    pub geometry: Option<Geometry>,
    /// The XOR mask of the file's ECC bytes, if it is a raw dump with PMECC.
    pub mask: Option<EccMask>,
    /// The number of bit errors that were corrected in the file.
    pub flips: usize,
    /// Reasons to doubt that `code` is whole and right.
    pub warnings: Vec<String>,
}

impl Input {
    /// Parses a file of `length` bytes that starts with `bytes`. Fails if the file has a header,
    /// and its code is damaged, cut short or longer than `max_code` bytes.
    pub fn parse(bytes: &[u8], length: u64, max_code: usize) -> Result<Self> {
        let mut input = Self::default();
        let Some((word, copies)) = header::find(bytes) else {
            input.code = bytes.to_vec();
            return Ok(input);
        };
        // A header whose ECC settings are unusable still gives the page sizes.
        input.geometry = Geometry::from_word(word).ok();
        let geometry = (input.geometry.map(Ok))
            .unwrap_or_else(|| Geometry::from_word(word & !header::USE_PMECC))
            .with_context(|| format!("its header word {word:08X}h is invalid"))?;

        let is_raw = dump::is_raw(bytes, length, geometry);
        let image = match is_raw {
            true => input.correct(bytes, geometry, max_code)?,
            false => bytes.to_vec(),
        };
        if !is_raw && copies < header::COPIES {
            input.warnings.push(
                "the header has bit flips, so the code may have some too, and the file has no ECC \
                 to correct them: make the backup with \"nanddump -n -o\""
                    .into(),
            );
        }

        let rest = image.get(header::BYTES..).unwrap_or_default();
        let vector = code::size_vector(rest).context("there is no code after its header")?;
        let size = match code::is_size(vector) {
            true => vector as usize,
            // mkimage adds the header without filling in the size. A backup, however, is padded.
            false if !is_raw && rest.len() <= max_code => rest.len(),
            false => {
                let cause = format!("its sixth vector is {vector:08X}h, which is not a size");
                return Err(anyhow!("{cause}, so the end of the code is unknown"));
            }
        };
        code::check_size(size, max_code)?;
        ensure!(
            size <= rest.len(),
            "it is cut short: the code has {size} bytes, and ends after {}",
            rest.len()
        );
        // Without these options, nandwrite would store the spare areas of a raw dump as data.
        let options = if is_raw { " -n -o" } else { " -p" };
        ensure!(
            !code::loads_itself(rest),
            "it is a barebox image, which needs more than the {size} bytes that the ROM loads: \
             erase the partition with flash_erase, and write it whole with \"nandwrite{options}\""
        );
        let warnings = code::end_warnings(rest, size, geometry.chip.page);
        input.warnings.extend(warnings);
        input.code = rest[..size].to_vec();
        Ok(input)
    }

    /// Returns the corrected image in the raw dump `bytes`, and records its mask and bit errors.
    /// The dump may have been written with another ECC than its header's `geometry` says.
    fn correct(&mut self, bytes: &[u8], geometry: Geometry, max_code: usize) -> Result<Vec<u8>> {
        let uncorrectable = |number| {
            anyhow!("page {number} of this raw dump has too many wrong bits, or no PMECC bytes")
        };
        let layout = match self.geometry {
            Some(_) => dump::find_layout(geometry, bytes),
            None => dump::detect_layout(geometry.chip, bytes),
        };
        let layout = layout.ok_or_else(|| uncorrectable(0))?;
        let image =
            dump::read_image(bytes, layout, max_code).map_err(|page| uncorrectable(page.number))?;
        self.mask = (layout.geometry.strength > 0).then_some(layout.mask);
        self.flips = image.flips;
        Ok(image.data)
    }
}
