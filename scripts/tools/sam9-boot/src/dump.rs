// SPDX-License-Identifier: GPL-2.0

//! Raw dumps, in which each page is followed by its spare area: recognising one, finding the ECC
//! that it was written with, and reading the boot image out of it.

use crate::{
    code,
    erased::is_blank,
    header::{self, Geometry, PageSizes, MIN_ECC_OFFSET, SECTOR_SIZES, STRENGTHS},
    pmecc::{Corrected, EccLayout, EccMask, Pmecc},
};

/// The number of FFh bytes at the start of a spare area that ordinary code is unlikely to have at
/// just that place.
const TELLING_GAP: usize = 8;

/// Guesses whether a file of `length` bytes that starts with `bytes` is a raw dump of a chip with
/// this `geometry`. The guess must also hold for a dump that is cut short and has bit flips.
pub fn is_raw(bytes: &[u8], length: u64, geometry: Geometry) -> bool {
    let chip = geometry.chip;
    let Some(spare) = bytes.get(chip.page..chip.stride()) else {
        return false;
    };
    let has_whole_pages = length.max(bytes.len() as u64) % chip.stride() as u64 == 0;
    // The unused bytes of a spare area are blank up to the ECC, or up to the next page.
    let gap = bytes[chip.page..].iter().position(|&byte| byte != 0xff);
    let gap_end = match geometry.strength {
        0 => chip.spare,
        _ => geometry.offset,
    };
    let has_gap = gap_end >= TELLING_GAP && gap == Some(gap_end);
    let has_valid_ecc = || geometry.strength > 0 && !best_masks(geometry, bytes).is_empty();
    // A good block has a blank bad-block mark. One bit of the mark may have flipped.
    let mark_zeros = spare[..MIN_ECC_OFFSET]
        .iter()
        .map(|byte| byte.count_zeros());
    let is_unmarked = mark_zeros.sum::<u32>() <= 1;
    is_unmarked && (has_whole_pages || has_gap || has_valid_ecc())
        || detect_layout(chip, bytes).is_some()
}

/// Returns the ECC masks (constants XORed into the ECC bytes) with which the first raw page of
/// `bytes` needs the fewest corrections under `geometry`. A weak code can correct a page with bit
/// flips under either mask, to different data.
fn best_masks(geometry: Geometry, bytes: &[u8]) -> Vec<EccMask> {
    let flips = EccMask::ALL.map(|mask| {
        let page = bytes.get(..geometry.chip.stride())?;
        Some(Pmecc::new(geometry, mask).correct(page)?.flips)
    });
    let fewest = flips.into_iter().flatten().min();
    let masks = EccMask::ALL.into_iter().zip(flips);
    let best = masks.filter(|&(_, flips)| flips.is_some() && flips == fewest);
    best.map(|(mask, _)| mask).collect()
}

/// Finds the ECC layout of the first raw page of `bytes`. It tries the `expected` geometry with
/// each mask, and then all other geometries. Returns `None` if none fits, or if both masks do.
pub fn find_layout(expected: Geometry, bytes: &[u8]) -> Option<EccLayout> {
    let layout = |mask| EccLayout {
        geometry: expected,
        mask,
    };
    match best_masks(expected, bytes)[..] {
        [] => detect_layout(expected.chip, bytes),
        [mask] => Some(layout(mask)),
        // Without PMECC, the mask makes no difference.
        _ => (expected.strength == 0).then(|| layout(EccMask::Plain)),
    }
}

/// Searches all sector sizes, strengths, masks and offsets for the ECC layout with which the first
/// raw page of `bytes` was written. At least one sector must be free of bit flips.
pub fn detect_layout(chip: PageSizes, bytes: &[u8]) -> Option<EccLayout> {
    let (data, spare) = bytes.get(..chip.stride())?.split_at(chip.page);
    let geometries = SECTOR_SIZES.into_iter().flat_map(|sector| {
        let strengths = STRENGTHS.into_iter().rev();
        strengths.filter_map(move |strength| Geometry::new(chip, sector, strength, None).ok())
    });
    let mut layouts = geometries.flat_map(|geometry| EccMask::ALL.map(|mask| (geometry, mask)));
    layouts.find_map(|(geometry, mask)| {
        let ecc = Pmecc::new(geometry, mask).ecc(data);
        let offset = find_offset(spare, &ecc, geometry.sector_ecc_bytes())?;
        let geometry = Geometry { offset, ..geometry };
        Some(EccLayout { geometry, mask })
    })
}

/// Returns the offset in `spare` at which most sectors of `ecc` match, if any does. Each sector has
/// `sector_len` bytes of ECC.
fn find_offset(spare: &[u8], ecc: &[u8], sector_len: usize) -> Option<usize> {
    // An ECC of all zeros or all ones proves nothing: uniform data has it in many layouts.
    let is_telling = |ecc: &[u8]| !is_blank(ecc) && ecc.iter().any(|&byte| byte != 0);
    let matching = |window: &[u8]| {
        let sectors = window.chunks(sector_len).zip(ecc.chunks(sector_len));
        sectors
            .filter(|(found, ecc)| found == ecc && is_telling(ecc))
            .count()
    };
    let counts = spare.windows(ecc.len()).map(matching).enumerate();
    let best = counts.max_by_key(|&(_, count)| count);
    best.filter(|&(_, count)| count > 0)
        .map(|(offset, _)| offset)
}

/// Returns the XOR mask of the PMECC bytes in the first page of `bytes`, a raw dump of `chip`.
/// Returns `None` if that page has no such bytes.
pub fn stored_mask(chip: PageSizes, bytes: &[u8]) -> Option<EccMask> {
    let from_header = header::find(bytes)
        .and_then(|(word, _)| Geometry::from_word(word).ok())
        .filter(|geometry| geometry.chip == chip && geometry.strength > 0);
    let layout = match from_header {
        Some(geometry) => find_layout(geometry, bytes),
        None => detect_layout(chip, bytes),
    };
    layout.map(|layout| layout.mask)
}

/// A page that the ROM needs, and that has more bit errors than the ECC corrects.
pub struct Uncorrectable<'a> {
    /// The uncorrectable page's number, counted from 0.
    pub number: usize,
    /// The page's data and spare area.
    pub page: &'a [u8],
}

/// Reads the boot image out of the raw dump `bytes`, and corrects it.
///
/// The result holds the pages that the ROM would load, and one more if that is valid, so that the
/// caller can see what follows the code. It is shorter if the dump ends, or if a page was never
/// written. Only the first page is needed if the code claims more than `max_code` bytes.
pub fn read_image(
    bytes: &[u8],
    EccLayout { geometry, mask }: EccLayout,
    max_code: usize,
) -> Result<Corrected, Uncorrectable<'_>> {
    let pmecc = Pmecc::new(geometry, mask);
    let mut image = Corrected::default();
    let mut end = geometry.chip.page;
    for (number, page) in bytes.chunks_exact(geometry.chip.stride()).enumerate() {
        // With a masked ECC, a page of code that is all FFh looks exactly like an erased page.
        if mask == EccMask::Plain && is_blank(page) {
            break;
        }
        let corrected = pmecc.correct(page);
        if image.data.len() >= end {
            image.data.extend(corrected.unwrap_or_default().data);
            break;
        }
        let corrected = corrected.ok_or(Uncorrectable { number, page })?;
        image.data.extend(corrected.data);
        image.flips += corrected.flips;
        let size = code::size_vector(&image.data[header::BYTES..]).map_or(0, |size| size as usize);
        end = header::BYTES + if size <= max_code { size } else { 0 };
    }
    Ok(image)
}
