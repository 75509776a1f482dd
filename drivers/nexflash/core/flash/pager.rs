// SPDX-License-Identifier: GPL-2.0

//! Reading a page from its sectors. It comes out as format 1 would have it, whichever it is in.

use super::sectors::SectorSource;
use crate::{
    chip::BATCH,
    ecc::{Bch, Codec, STRENGTH},
    error::Result,
    format::{Format, Oob, PageData, MAX_OOB},
    generation::{Generation, STAMP},
    map::Map,
    page::Page,
    sector::{distance, Sector, SectorData, MAX_SIZE, TAG},
    veil::Veils,
};

/// How many stuck bits a sector may have and stay in use: for a page, half of what can be corrected.
pub(super) fn tolerance(format: &Format) -> u32 {
    (STRENGTH as u32 / 2) >> format.sectors.trailing_zeros()
}

/// What a read has found.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Health {
    /// The bytes are right, after this many corrections.
    Correct(u32),
    /// They are as they were read, and beyond correction.
    Broken,
    /// The same, and nothing should be made of the sectors that have a bit here: each read gives
    /// other bytes, or they may be of another generation.
    Withheld(u8),
}

impl Health {
    pub(super) fn is_correct(self) -> bool {
        matches!(self, Self::Correct(_))
    }
}

/// Where a page is to be found.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The page that format 1 keeps in the same sectors.
    pub(super) home: Page,
    /// That of its block.
    pub(super) generation: Generation,
    /// Whether the sector is known to be of an older one, which makes the page erased.
    pub(super) stale: bool,
}

impl Place {
    /// In format 1.
    pub(super) fn plain(home: Page) -> Self {
        Self {
            home,
            generation: Generation::ORIGINAL,
            stale: false,
        }
    }
}

/// What turns sectors into pages.
pub(super) struct Pager<B> {
    pub(super) map: Map,
    pub(super) codec: Codec<B>,
    veils: Veils,
}

impl<B: Bch> Pager<B> {
    pub(super) fn new(map: Map, mut bch: B) -> Self {
        Self {
            veils: Veils::new(&mut bch),
            codec: Codec::new(bch, map.format()),
            map,
        }
    }

    /// Turns the OOB bytes of a page into what is stored at `place`, or back.
    pub(super) fn veil(&self, place: Place, oob: &mut [u8]) {
        if place.generation != Generation::ORIGINAL {
            let sector = self.map.sector(place.home, 0);
            self.veils.toggle(oob, sector, place.generation);
        }
    }

    /// The sectors of as many `places` as make a batch, and how many they are.
    fn batch(&self, places: &[Place]) -> ([Sector; BATCH], usize) {
        let mut batch = [Sector(0); BATCH];
        let sectors = places.iter().flat_map(|place| self.map.sectors(place.home));
        let filled = batch.iter_mut().zip(sectors);
        let count = filled.map(|(entry, sector)| *entry = sector).count();
        (batch, count)
    }

    /// Reads the first `len` bytes of each head, for a batch of pages. The other OOB bytes are FFh.
    pub(super) fn read_oobs(
        &self,
        reader: &mut impl SectorSource,
        places: &[Place],
        len: usize,
        oobs: &mut [Oob],
    ) -> Result {
        let (format, (sectors, count)) = (self.map.format(), self.batch(places));
        oobs.fill([0xff; MAX_OOB]);
        let mut done = 0;
        reader.read_heads(&sectors[..count], len, &mut |head| {
            if let Some(oob) = oobs.get_mut(done >> format.sectors.trailing_zeros()) {
                format.join_head(head, done & (format.sectors - 1), oob);
            }
            done += 1;
        })?;
        for (&place, oob) in places.iter().zip(oobs) {
            self.veil(place, oob);
        }
        Ok(())
    }

    /// Reads a page as it is.
    pub(super) fn read_raw(
        &self,
        reader: &mut impl SectorSource,
        place: Place,
        content: &mut PageData,
    ) -> Result {
        if place.stale {
            self.map.format().erase(content);
            return Ok(());
        }
        let mut image = [0; MAX_SIZE];
        for (index, sector) in self.map.sectors(place.home).enumerate() {
            reader.read_steady(sector, &mut image, &mut |_| ())?;
            self.map.format().join(&image, index, content);
        }
        self.veil(place, content);
        Ok(())
    }

    /// Reads a batch of pages of one generation once, and gives them to `take` for as long as they
    /// are flawless. Returns how many were.
    pub(super) fn glance(
        &mut self,
        reader: &mut impl SectorSource,
        places: &[Place],
        content: &mut PageData,
        take: &mut dyn FnMut(&PageData),
    ) -> Result<usize> {
        let (format, (sectors, count)) = (self.map.format(), self.batch(places));
        // A wrong address fails the ECC in format 2, and where that spans two sectors.
        let is_plain = |place: &Place| place.generation == Generation::ORIGINAL;
        let confirmed = format.sectors == 1 && places.iter().any(is_plain);
        let (mut index, mut pages) = (0, 0);
        reader.read_each(&sectors[..count], confirmed, &mut |image| {
            format.join(image, index, content);
            index = (index + 1) & (format.sectors - 1);
            if index > 0 {
                return true;
            }
            let place = places.get(pages);
            let flawless = place.is_some_and(|&place| self.is_flawless(place, content));
            if flawless {
                take(content);
                pages += 1;
            }
            flawless
        })?;
        Ok(pages)
    }

    /// If so, `content` has become that of the page.
    fn is_flawless(&mut self, mut place: Place, content: &mut PageData) -> bool {
        if place.stale {
            match Generation::of_stamp(&content[STAMP]) {
                Some(own) if own.is_older_than(place.generation) => place.generation = own,
                _ => return false,
            }
        }
        self.veil(place, content);
        let clean = self.codec.is_clean(content);
        if place.stale {
            self.map.format().erase(content);
        }
        clean
    }

    /// Reads a page, and corrects it if that is possible.
    pub(super) fn read(
        &mut self,
        reader: &mut impl SectorSource,
        place: Place,
        content: &mut PageData,
    ) -> Result<Health> {
        match self.glance(reader, &[place], content, &mut |_| ())? {
            0 => self.study(reader, place, content),
            _ => Ok(Health::Correct(0)),
        }
    }

    /// The same, for a page at which a glance has not been enough.
    pub(super) fn study(
        &mut self,
        reader: &mut impl SectorSource,
        place: Place,
        content: &mut PageData,
    ) -> Result<Health> {
        let (health, own) = self.examine(reader, place.home, content)?;
        Ok(match own {
            Some(own) if own.is_older_than(place.generation) => {
                self.map.format().erase(content);
                Health::Correct(0)
            }
            _ if !health.is_correct() => {
                // What is damaged and may be stale must not show: it could be taken for the page.
                let stamp = place.generation.stamp();
                let is_current = place.generation == Generation::ORIGINAL
                    || distance(&content[STAMP], &stamp) <= 1;
                self.veil(place, content);
                if is_current {
                    health
                } else {
                    Health::Withheld(1)
                }
            }
            // It could not be read when its block's generation was settled.
            Some(own) if own != place.generation => Health::Withheld(1),
            _ => health,
        })
    }

    /// Reads the sectors of `home` with care, and finds their own generation. For those that are
    /// beyond correction it is what a tag and a stamp say that are always flawless. A marked sector has none.
    #[inline(never)]
    pub(super) fn examine(
        &mut self,
        reader: &mut impl SectorSource,
        home: Page,
        content: &mut PageData,
    ) -> Result<(Health, Option<Generation>)> {
        let (format, mut image) = (self.map.format(), [0; MAX_SIZE]);
        // UBI retires a block whose bits flip under test, so noise must not pass for flips. A verdict
        // on one of two sectors needs the other, and so a second round.
        let (mut unsteady, mut always_correctable) = (0, true);
        let mut claim = None;
        for _ in 0..format.sectors {
            (unsteady, always_correctable) = (0, true);
            for index in 0..format.sectors {
                let sector = self.map.sector(home, index);
                let steady =
                    reader.read_steady(sector, &mut image, &mut |image: &SectorData| {
                        format.join(image, index, content);
                        let now = self.stamped(content);
                        claim = Some(now.filter(|_| claim.is_none_or(|earlier| earlier == now)));
                        always_correctable =
                            always_correctable && self.is_correctable(sector, content);
                    })?;
                format.join(&image, index, content);
                unsteady |= u8::from(!steady) << index;
            }
            if unsteady == 0 || always_correctable {
                break;
            }
        }
        let stamped = self
            .stamped(content)
            .filter(|_| unsteady == 0 || claim != Some(None));
        // A torn sector that passed one read by luck would fail the file system later.
        if unsteady != 0 && !always_correctable {
            return Ok((Health::Withheld(unsteady), stamped));
        }
        Ok(match self.correct(self.map.sector(home, 0), content) {
            Some((flips, own)) if unsteady == 0 => (Health::Correct(flips), own),
            // It should be rewritten while it still can be read.
            Some((_, own)) => (Health::Correct(STRENGTH as u32), own),
            None if format.is_test_pattern(content) => {
                (Health::Correct(0), Some(Generation::ORIGINAL))
            }
            None => (Health::Broken, stamped),
        })
    }

    /// The generation that the start of a sector names, if it has no wrong bit.
    pub(super) fn stamped(&self, oob: &[u8]) -> Option<Generation> {
        Generation::of_stamp(&oob[STAMP]).filter(|_| oob[0] == TAG && self.map.allows_format_2())
    }

    fn is_correctable(&mut self, sector: Sector, content: &mut PageData) -> bool {
        if self.codec.is_correctable(content) {
            return true;
        }
        self.veils.toggle_number(content, sector);
        let correctable = self.map.allows_format_2() && self.codec.is_correctable(content);
        self.veils.toggle_number(content, sector);
        correctable
    }

    /// Corrects a page in either format and takes its veil off, or leaves it as it is.
    #[inline(never)]
    fn correct(
        &mut self,
        sector: Sector,
        content: &mut PageData,
    ) -> Option<(u32, Option<Generation>)> {
        if let Some(flips) = self.codec.correct(content) {
            let marked = self.map.format().has_mark(content);
            return Some((flips, (!marked).then_some(Generation::ORIGINAL)));
        }
        if !self.map.allows_format_2() {
            return None;
        }
        let found = *content;
        self.veils.toggle_number(content, sector);
        let flips = self.codec.correct(content);
        let own = Generation::of_stamp(&content[STAMP]).filter(|&own| own != Generation::ORIGINAL);
        match own.filter(|_| flips.is_some()) {
            Some(own) => self.veils.toggle_stamp(content, own),
            None => *content = found,
        }
        flips.zip(own.map(Some))
    }
}
