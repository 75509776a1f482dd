// SPDX-License-Identifier: GPL-2.0

//! Reading pages from their sectors.
//!
//! The fast path reads a batch of sectors once, and stops at the first one with a wrong bit. The
//! slow path reads one page until its reads agree, so that noise on the bus is not taken for bit
//! flips. Both leave the verdict to the [`Decoder`], and both give a page as format 1 would store it.

use super::{
    address::PageAddress,
    decode::{stamp, Decoder, EccStatus, SectorStatus},
    source::SectorSource,
};
use crate::{
    chip::BATCH,
    ecc::{Bch, STRENGTH},
    error::Result,
    format::{Oob, PageData, MAX_OOB},
    generation::Generation,
    map::Map,
    page::Page,
    sector::{Sector, SectorData, MAX_SIZE},
};

/// Takes a page that has been read without a wrong bit, and returns whether to read on.
type Accept<'a, B> =
    &'a mut dyn FnMut(&Decoder<B>, PageAddress, SectorStatus, &mut PageData) -> bool;

/// Reads the pages of one map from a chip or from a dump.
pub(super) struct PageReader<'a, B> {
    pub(super) map: &'a Map,
    pub(super) decoder: &'a mut Decoder<B>,
    pub(super) source: &'a mut dyn SectorSource,
}

impl<B: Bch> PageReader<'_, B> {
    /// Lists in `batch` the sectors of as many of `addresses` as fit.
    fn list_sectors<'b>(
        &self,
        addresses: &[PageAddress],
        batch: &'b mut [Sector; BATCH],
    ) -> &'b [Sector] {
        let sectors =
            (addresses.iter()).flat_map(|address| self.map.sectors(address.physical_page));
        let filled = batch.iter_mut().zip(sectors);
        let count = filled.map(|(entry, sector)| *entry = sector).count();
        &batch[..count]
    }

    /// Reads the out-of-band (OOB) bytes of a batch of pages, without error correction. Only the
    /// first `len` bytes of each sector are read; the other OOB bytes are given as FFh.
    pub(super) fn read_oobs(
        &mut self,
        addresses: &[PageAddress],
        len: usize,
        oobs: &mut [Oob],
    ) -> Result {
        let (format, mut batch) = (self.map.format(), [Sector(0); BATCH]);
        let sectors = self.list_sectors(addresses, &mut batch);
        oobs.fill([0xff; MAX_OOB]);
        let mut done = 0;
        self.source.read_heads(sectors, len, &mut |head| {
            if let Some(oob) = oobs.get_mut(done >> format.sectors.trailing_zeros()) {
                format.join_head(head, done & (format.sectors - 1), oob);
            }
            done += 1;
        })?;
        for (&address, oob) in addresses.iter().zip(oobs) {
            self.decoder.toggle_mask(self.map, address, oob);
        }
        Ok(())
    }

    /// Reads a page without error correction. A sector that predates its block's last erase still
    /// reads as an erased page.
    pub(super) fn read_raw(&mut self, address: PageAddress, data: &mut PageData) -> Result {
        let (format, mut bytes) = (self.map.format(), [0; MAX_SIZE]);
        for (index, sector) in self.map.sectors(address.physical_page).enumerate() {
            self.source.read_steady(sector, &mut bytes, &mut |_| ())?;
            format.join(&bytes, index, data);
        }
        let unchecked = SectorStatus::Uncorrectable {
            stamp: stamp(self.map, data),
            unstable: 0,
        };
        self.decoder.interpret(self.map, address, unchecked, data);
        Ok(())
    }

    /// Reads a batch of pages once each, and decodes them until `accept` returns false or one has a
    /// wrong bit. With `confirm`, a second command checks that each came from the right address.
    fn read_once(
        &mut self,
        addresses: &[PageAddress],
        confirm: bool,
        data: &mut PageData,
        accept: Accept<'_, B>,
    ) -> Result {
        let (map, format, mut batch) = (self.map, self.map.format(), [Sector(0); BATCH]);
        let sectors = self.list_sectors(addresses, &mut batch);
        // An ECC that spans two sectors fails if one of them came from a wrong address.
        let confirm = confirm && format.sectors == 1;
        let (decoder, mut addresses, mut index) = (&mut *self.decoder, addresses.iter(), 0);
        self.source.read_each(sectors, confirm, &mut |bytes| {
            format.join(bytes, index, data);
            index = (index + 1) & (format.sectors - 1);
            let is_page_complete = index == 0;
            !is_page_complete
                || addresses.next().is_some_and(|&address| {
                    let status = decoder.decode(map, address.physical_page, data);
                    matches!(status, SectorStatus::Valid { flips: 0, .. })
                        && accept(decoder, address, status, data)
                })
        })
    }

    /// Fast path: reads a batch of pages of one block, and passes each to `take`. Stops at a page
    /// that has a wrong bit or is not what its address expects. Returns how many were taken.
    pub(super) fn read_fast(
        &mut self,
        addresses: &[PageAddress],
        data: &mut PageData,
        take: &mut dyn FnMut(&PageData),
    ) -> Result<usize> {
        // A sector of format 2 passes its ECC only at its own address. One of format 1 passes
        // anywhere, so in a block of format 2 it is accepted only where a stale sector is expected.
        let confirm = (addresses.iter()).any(|address| address.generation == Generation::FORMAT_1);
        let (map, mut taken) = (self.map, 0);
        self.read_once(
            addresses,
            confirm,
            data,
            &mut |decoder, address, status, data| {
                let expected = match address.stale {
                    true => EccStatus::Stale,
                    false => EccStatus::Good { flips: 0 },
                };
                let is_expected = decoder.interpret(map, address, status, data) == expected;
                if is_expected {
                    take(data);
                    taken += 1;
                }
                is_expected
            },
        )?;
        Ok(taken)
    }

    /// Slow path: reads one page until the reads agree, and corrects it if the ECC can.
    pub(super) fn read_slow(
        &mut self,
        address: PageAddress,
        data: &mut PageData,
    ) -> Result<EccStatus> {
        let status = self.read_steady(address.physical_page, data)?;
        Ok(self.decoder.interpret(self.map, address, status, data))
    }

    /// Reads one page, on the slow path only if it has a wrong bit.
    pub(super) fn read(&mut self, address: PageAddress, data: &mut PageData) -> Result<EccStatus> {
        let status = self.read_sector(address.physical_page, data)?;
        Ok(self.decoder.interpret(self.map, address, status, data))
    }

    /// Reads and decodes what `physical_page` holds, even if it predates the block's last erase.
    pub(super) fn read_sector(
        &mut self,
        physical_page: Page,
        data: &mut PageData,
    ) -> Result<SectorStatus> {
        let (address, mut clean) = (PageAddress::in_format_1(physical_page), None);
        self.read_once(&[address], true, data, &mut |_, _, status, _| {
            clean = Some(status);
            true
        })?;
        clean.map_or_else(|| self.read_steady(physical_page, data), Ok)
    }

    /// Reads the sectors of `physical_page` until their reads agree, and decodes them.
    ///
    /// A sector that a power cut left half written may never read the same twice. It counts as
    /// valid only if every read can be corrected, because a page that passed by luck would fail the
    /// file system later.
    fn read_steady(&mut self, physical_page: Page, data: &mut PageData) -> Result<SectorStatus> {
        let (map, format, decoder) = (self.map, self.map.format(), &mut *self.decoder);
        let mut bytes = [0; MAX_SIZE];
        let (mut unstable, mut always_valid) = (0, true);
        let (mut first_stamp, mut stamp_varies) = (None, false);
        // The first of two sectors can be checked only once the second has been read, so a page of
        // two sectors may need a second round.
        for _ in 0..format.sectors {
            (unstable, always_valid) = (0, true);
            for (index, sector) in map.sectors(physical_page).enumerate() {
                let inspect = &mut |bytes: &SectorData| {
                    format.join(bytes, index, data);
                    let stamp = stamp(map, data);
                    stamp_varies |= *first_stamp.get_or_insert(stamp) != stamp;
                    always_valid = always_valid
                        && !matches!(
                            decoder.decode(map, physical_page, &mut data.clone()),
                            SectorStatus::Uncorrectable { .. }
                        );
                };
                let steady = self.source.read_steady(sector, &mut bytes, inspect)?;
                format.join(&bytes, index, data);
                unstable |= u8::from(!steady) << index;
            }
            if unstable == 0 || always_valid {
                break;
            }
        }
        if unstable != 0 && !always_valid {
            let stamp = stamp(map, data).filter(|_| !stamp_varies);
            return Ok(SectorStatus::Uncorrectable { stamp, unstable });
        }
        let mut status = decoder.decode(map, physical_page, data);
        if let SectorStatus::Valid { flips, .. } | SectorStatus::Marked { flips } = &mut status {
            // The highest count makes UBI move the data while it can still be read.
            if unstable != 0 {
                *flips = STRENGTH as u32;
            }
        }
        Ok(status)
    }
}
