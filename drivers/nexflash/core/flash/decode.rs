// SPDX-License-Identifier: GPL-2.0

//! The one rule by which a sector that has been read is accepted.
//!
//! [`Decoder::decode`] says what a sector holds, from its own bytes alone. [`Decoder::interpret`]
//! then says what that makes of its page, in the generation that the block has. On parts with
//! sectors of 264 bytes, both work on the two sectors of a page together.

use super::address::PageAddress;
use crate::{
    ecc::{Bch, Codec},
    ecc_mask::EccMask,
    format::{Format, PageData},
    generation::{Generation, STAMP},
    map::Map,
    page::Page,
    sector::{distance, TAG},
};

/// What a sector holds, judged by its own bytes.
#[derive(Clone, Copy)]
pub(super) enum SectorStatus {
    /// The sector passes its error-correcting code (ECC), after `flips` corrected bits.
    Valid { generation: Generation, flips: u32 },
    /// The sector passes its ECC and holds a bad-block mark. A marked sector never reads as erased,
    /// whichever generation its block is in.
    Marked { flips: u32 },
    /// The sector has more wrong bits than the ECC corrects.
    Uncorrectable {
        /// The generation (erase counter) stored in the sector, or `None` if that field or the tag
        /// byte has a wrong bit.
        stamp: Option<Generation>,
        /// A bit for each sector of the page that gives different bytes at each read.
        unstable: u8,
    },
}

/// What a read of a page has found.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum EccStatus {
    /// The page is right, after `flips` corrected bits.
    Good { flips: u32 },
    /// The sector was written before the block's last erase, so the page is erased.
    Stale,
    /// The page cannot be corrected, and has the bytes that were read.
    Unreadable {
        /// A bit for each sector of the page whose bytes must not reach the user, because they
        /// change from read to read or may belong to another generation.
        hidden: u8,
    },
}

impl EccStatus {
    /// Whether the page's bytes are right.
    pub(super) fn is_readable(self) -> bool {
        !matches!(self, Self::Unreadable { .. })
    }
}

/// Checks and corrects pages with the error-correcting code (ECC) of either sector format.
pub(super) struct Decoder<B> {
    pub(super) codec: Codec<B>,
    mask: EccMask,
}

impl<B: Bch> Decoder<B> {
    pub(super) fn new(mut bch: B, format: &'static Format) -> Self {
        Self {
            mask: EccMask::new(&mut bch),
            codec: Codec::new(bch, format),
        }
    }

    /// Converts the OOB bytes of a page between what the user sees, which is always format 1, and
    /// what is stored at `address`. The conversion is its own inverse.
    pub(super) fn toggle_mask(&self, map: &Map, address: PageAddress, oob: &mut [u8]) {
        if address.generation != Generation::FORMAT_1 {
            let sector = map.sector(address.physical_page, 0);
            self.mask.toggle(oob, sector, address.generation);
        }
    }

    /// Checks `data`, as read from `physical_page`, against the ECC of both formats. If it passes,
    /// it is corrected and converted to sector format 1. Otherwise it is left as it is.
    pub(super) fn decode(
        &mut self,
        map: &Map,
        physical_page: Page,
        data: &mut PageData,
    ) -> SectorStatus {
        let stamp = stamp(map, data);
        // A check that fails is slow, so the format that the stamp names is tried first.
        let status = match stamp {
            Some(generation) if generation != Generation::FORMAT_1 => self
                .decode_format_2(map, physical_page, data)
                .or_else(|| self.decode_format_1(map, data)),
            _ => self
                .decode_format_1(map, data)
                .or_else(|| self.decode_format_2(map, physical_page, data)),
        };
        match status {
            Some(status) => status,
            None if map.format().is_test_pattern(data) => SectorStatus::Valid {
                generation: Generation::FORMAT_1,
                flips: 0,
            },
            None => SectorStatus::Uncorrectable { stamp, unstable: 0 },
        }
    }

    fn decode_format_1(&mut self, map: &Map, data: &mut PageData) -> Option<SectorStatus> {
        let (generation, flips) = (Generation::FORMAT_1, self.codec.correct(data)?);
        Some(match map.allows_format_2() && map.format().has_mark(data) {
            true => SectorStatus::Marked { flips },
            false => SectorStatus::Valid { generation, flips },
        })
    }

    fn decode_format_2(
        &mut self,
        map: &Map,
        physical_page: Page,
        data: &mut PageData,
    ) -> Option<SectorStatus> {
        if !map.allows_format_2() {
            return None;
        }
        let sector = map.sector(physical_page, 0);
        self.mask.toggle_number(data, sector);
        if let Some(errors) = self.codec.errors(data) {
            let flips = self.codec.invert(data, &errors);
            match Generation::of_stamp(&data[STAMP]) {
                Some(generation) if generation != Generation::FORMAT_1 => {
                    self.mask.toggle_stamp(data, generation);
                    return Some(SectorStatus::Valid { generation, flips });
                }
                // No driver writes such a code word, so the correction was wrong.
                _ => self.codec.invert(data, &errors),
            };
        }
        self.mask.toggle_number(data, sector);
        None
    }

    /// Turns `data`, which [`Decoder::decode`] has found to be `status`, into the page at `address`.
    pub(super) fn interpret(
        &self,
        map: &Map,
        address: PageAddress,
        status: SectorStatus,
        data: &mut PageData,
    ) -> EccStatus {
        let is_stale = match status {
            SectorStatus::Valid { generation, .. } => generation.is_older_than(address.generation),
            SectorStatus::Marked { .. } => false,
            SectorStatus::Uncorrectable { stamp, .. } => {
                address.stale || stamp.is_some_and(|own| own.is_older_than(address.generation))
            }
        };
        if is_stale {
            map.format().erase(data);
            return EccStatus::Stale;
        }
        match status {
            // A torn erase marker that was unreadable when the block was scanned.
            SectorStatus::Valid { generation, .. } if generation != address.generation => {
                EccStatus::Unreadable { hidden: 1 }
            }
            SectorStatus::Valid { flips, .. } | SectorStatus::Marked { flips } => {
                EccStatus::Good { flips }
            }
            SectorStatus::Uncorrectable { unstable, .. } => {
                // A damaged sector with another stamp may hold erased data.
                let is_current = address.generation == Generation::FORMAT_1
                    || distance(&data[STAMP], &address.generation.stamp()) <= 1;
                self.toggle_mask(map, address, data);
                EccStatus::Unreadable {
                    hidden: if is_current { unstable } else { 1 },
                }
            }
        }
    }
}

/// The generation (erase counter) stored in a sector that starts with the bytes `head`. Returns
/// `None` if that field or the tag byte has a wrong bit, or if the map has no format 2.
pub(super) fn stamp(map: &Map, head: &[u8]) -> Option<Generation> {
    let is_tagged = map.allows_format_2() && head.first() == Some(&TAG);
    Generation::of_stamp(head.get(STAMP).filter(|_| is_tagged)?)
}
