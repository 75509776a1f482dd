// SPDX-License-Identifier: GPL-2.0

//! Reading a page from its sectors.

use super::sectors::Sectors;
use crate::{
    ecc::{Bch, Codec, STRENGTH},
    fault::Outcome,
    format::{Content, Oob, MAX_OOB},
    map::Map,
    page::Page,
    sector::{Image, MAX_SIZE},
};

/// What a read has found.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Health {
    /// The bytes are right, after this many corrections.
    Correct(u32),
    /// They are as they were read, and beyond correction.
    Broken,
    /// The same, and each read gives others.
    Flickering,
}

impl Health {
    pub(super) fn is_correct(self) -> bool {
        matches!(self, Self::Correct(_))
    }
}

/// What turns sectors into pages.
pub(super) struct Pager<B> {
    pub(super) map: Map,
    pub(super) codec: Codec<B>,
}

impl<B: Bch> Pager<B> {
    pub(super) fn new(map: Map, bch: B) -> Self {
        Self {
            codec: Codec::new(bch, map.format()),
            map,
        }
    }

    /// Reads the first `len` bytes of each sector's head. The other OOB bytes are FFh.
    pub(super) fn read_oob(
        &self,
        reader: &mut impl Sectors,
        page: Page,
        len: usize,
    ) -> Outcome<Oob> {
        let (mut oob, mut head) = ([0xff; MAX_OOB], [0; MAX_OOB]);
        for (index, sector) in self.map.sectors(page).enumerate() {
            reader.read_head(sector, &mut head[..len])?;
            self.map.format().join_head(&head[..len], index, &mut oob);
        }
        Ok(oob)
    }

    /// Reads a page as it is.
    pub(super) fn read_raw(
        &self,
        reader: &mut impl Sectors,
        page: Page,
        content: &mut Content,
    ) -> Outcome {
        let mut image = [0; MAX_SIZE];
        for (index, sector) in self.map.sectors(page).enumerate() {
            reader.read_steady(sector, &mut image, &mut |_| ())?;
            self.map.format().join(&image, index, content);
        }
        Ok(())
    }

    /// Reads a page, and corrects it if that is possible.
    pub(super) fn read(
        &mut self,
        reader: &mut impl Sectors,
        page: Page,
        content: &mut Content,
    ) -> Outcome<Health> {
        let Self { map, codec } = self;
        let (format, mut image, mut framed) = (map.format(), [0; MAX_SIZE], true);
        for (index, sector) in map.sectors(page).enumerate() {
            framed &= reader.read(sector, &mut image)?;
            format.join(&image, index, content);
        }
        if framed && codec.is_clean(content) {
            return Ok(Health::Correct(0));
        }

        // UBI retires a block whose bits flip under test, so noise must not pass for flips. That
        // first read of the other sector may be noise too, so a verdict takes a second round.
        let (mut steady, mut always_correctable) = (true, true);
        for _ in 0..format.sectors {
            (steady, always_correctable) = (true, true);
            for (index, sector) in map.sectors(page).enumerate() {
                steady &= reader.read_steady(sector, &mut image, &mut |image: &Image| {
                    format.join(image, index, content);
                    always_correctable = always_correctable && codec.is_correctable(content);
                })?;
            }
            if steady || always_correctable {
                break;
            }
        }
        // A torn sector that passed one read by luck would fail the file system later.
        if !steady && !always_correctable {
            return Ok(Health::Flickering);
        }
        Ok(match codec.correct(content) {
            Some(flips) if steady => Health::Correct(flips),
            // It should be rewritten while it still can be read.
            Some(_) => Health::Correct(STRENGTH as u32),
            None if format.is_test_pattern(content) => Health::Correct(0),
            None => Health::Broken,
        })
    }
}
