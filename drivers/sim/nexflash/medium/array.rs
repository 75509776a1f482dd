// SPDX-License-Identifier: GPL-2.0

//! What one chip keeps without power: its array, DIS and configuration, and its defects.
//!
//! Only the constructors may sleep: the two-wire chips are under a spinlock.

use core::ops::Range;

use kernel::prelude::*;
use sim_common::Random;

use super::{
    layout::{Layout, MAGIC_AND_VERSION},
    template::{Fill, Recipe, Restricted},
};
use crate::spec::{dis, Grade, Part, Sector, CONFIGURATION_BITS, TAG};

/// How many bits a sector gets wrong when it fails to program: more than any ECC hides.
pub(crate) const FAILED_BITS: usize = 64;

/// The health of one sector.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cells {
    pub(crate) cycles: u32,
    pub(crate) restricted: bool,
    /// The good cycles that it has left, if it is wearing out.
    pub(crate) life: Option<u32>,
    /// How many bits change from read to read, and the seed that says which.
    pub(crate) unstable: Option<(usize, u32)>,
}

pub(crate) struct Medium {
    pub(crate) part: &'static Part,
    /// As an image file has them.
    bytes: VVec<u8>,
    pub(crate) cells: KVVec<Cells>,
    pub(crate) grade: &'static Grade,
    /// Bits of the array, counted from its start, and their values.
    stuck: KVec<(usize, bool)>,
    /// The bytes that are newer than the image file.
    pub(crate) unsaved: Option<Range<usize>>,
    /// Whether the image file is this chip's.
    pub(crate) has_image: bool,
}

fn invert(bytes: &mut [u8], bit: usize) {
    bytes[bit / 8] ^= 1 << (bit % 8);
}

fn add_trailer(bytes: &mut [u8], dis: &Sector, recipe: &Recipe) {
    let layout = Layout(recipe.part);
    bytes[layout.signature()].copy_from_slice(MAGIC_AND_VERSION);
    bytes[layout.configuration()].copy_from_slice(&recipe.configuration.to_be_bytes());
    bytes[layout.dis()].copy_from_slice(&dis[..recipe.part.sector_size]);
}

impl Medium {
    /// Room for a chip.
    pub(crate) fn vacant(part: &'static Part) -> Result<Self> {
        Self::from_image(part, VVec::zeroed(Layout(part).size(), GFP_KERNEL)?)
    }

    /// A chip fresh from the factory.
    pub(crate) fn new(
        recipe: &Recipe,
        restricted: &Restricted,
        random: &mut Random,
    ) -> Result<Self> {
        let mut medium = Self::vacant(recipe.part)?;
        medium.remake(recipe, restricted, random);
        Ok(medium)
    }

    /// Makes this such a chip. The part stays the same.
    pub(crate) fn remake(&mut self, recipe: &Recipe, restricted: &Restricted, random: &mut Random) {
        let (part, dis, bytes) = (self.part, recipe.dis(restricted), &mut self.bytes);
        for number in 0..part.sectors {
            let sector = &mut bytes[part.span(number)];
            match recipe.fill {
                _ if part.dis_copies().contains(&number) => {
                    sector.copy_from_slice(&dis[..part.sector_size])
                }
                Fill::Blank => sector.fill(0xff),
                // A checkerboard.
                Fill::Pattern => sector.fill([0x55, 0xaa][number % 2]),
                Fill::Foreign => {
                    random.fill(sector);
                    continue;
                }
            }
            sector[0] = TAG;
        }
        for sector in dis::restricted(part, &dis) {
            bytes[part.span(sector)][..3].fill(0);
        }
        add_trailer(bytes, &dis, recipe);
        self.start_afresh();
    }

    /// The chip that a plain dump came from. `bytes` has room for a whole image.
    pub(crate) fn from_dump(
        mut bytes: VVec<u8>,
        recipe: &Recipe,
        restricted: &Restricted,
    ) -> Result<Self> {
        let (part, mut dis) = (recipe.part, recipe.dis(restricted));
        let copies = part.dis_copies().map(|sector| &bytes[part.span(sector)]);
        if let Some(copy) = dis::best_copy(part, copies) {
            dis[..copy.len()].copy_from_slice(copy);
        }
        add_trailer(&mut bytes, &dis, recipe);
        Self::from_image(part, bytes)
    }

    /// The chip of a whole image.
    pub(crate) fn from_image(part: &'static Part, bytes: VVec<u8>) -> Result<Self> {
        let mut medium = Self {
            part,
            grade: dis::grade(&bytes[Layout(part).dis()]),
            bytes,
            cells: KVVec::from_elem(Cells::default(), part.sectors, GFP_KERNEL)?,
            stuck: KVec::new(),
            unsaved: None,
            has_image: false,
        };
        medium.start_afresh();
        Ok(medium)
    }

    /// Forgets all but the bytes.
    fn start_afresh(&mut self) {
        let dis = &self.bytes[Layout(self.part).dis()];
        self.cells.fill(Cells::default());
        for sector in dis::restricted(self.part, dis) {
            self.cells[sector].restricted = true;
        }
        self.grade = dis::grade(dis);
        self.stuck.clear();
        (self.unsaved, self.has_image) = (None, false);
    }

    /// Makes this just like `other` of the same part, but without an image file.
    pub(crate) fn copy_from(&mut self, other: &Self) -> Result {
        self.bytes.copy_from_slice(&other.bytes);
        self.start_afresh();
        self.grade = other.grade;
        self.cells.copy_from_slice(&other.cells);
        Ok(self.stuck.extend_from_slice(&other.stuck, GFP_ATOMIC)?)
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(crate) fn dis(&self) -> &[u8] {
        &self.bytes[Layout(self.part).dis()]
    }

    pub(crate) fn configuration(&self) -> u16 {
        let bytes = &self.bytes[Layout(self.part).configuration()];
        u16::from_be_bytes([bytes[0], bytes[1]]) & CONFIGURATION_BITS
    }

    pub(crate) fn set_configuration(&mut self, value: u16) {
        if value & CONFIGURATION_BITS != self.configuration() {
            self.overwrite(
                Layout(self.part).configuration().start,
                &(value & CONFIGURATION_BITS).to_be_bytes(),
            );
        }
    }

    /// Reads a sector as the sense amplifiers see it this time.
    pub(crate) fn sense(&self, sector: usize, into: &mut Sector, random: &mut Random) {
        into[..self.part.sector_size].copy_from_slice(&self.bytes[self.part.span(sector)]);
        if let Some((count, seed)) = self.cells[sector].unstable {
            let mut places = Random::new(seed);
            for _ in 0..count {
                let bit = places.in_range(0..self.part.sector_bits());
                if random.next_u32() & 1 != 0 {
                    invert(into, bit);
                }
            }
        }
    }

    /// Runs one erase and write cycle.
    pub(crate) fn program(&mut self, sector: usize, data: &Sector, random: &mut Random) {
        self.store(sector, data);
        let cells = &mut self.cells[sector];
        let fails = cells.restricted || cells.life == Some(0);
        cells.cycles = cells.cycles.saturating_add(1);
        cells.life = cells.life.map(|life| life.saturating_sub(1));
        if fails {
            self.scatter(sector, FAILED_BITS, random);
        }
    }

    /// Sets a sector without a cycle.
    pub(crate) fn store(&mut self, sector: usize, data: &Sector) {
        self.overwrite(self.part.span(sector).start, &data[..self.part.sector_size]);
    }

    /// Sets any bytes of the image, which leaves their sectors stable.
    pub(crate) fn overwrite(&mut self, offset: usize, data: &[u8]) {
        let end = offset + data.len();
        let size = self.part.sector_size;
        let sector_of = |byte: usize| byte.checked_div(size).unwrap_or(0);
        let sectors = self.cells.iter_mut().take(sector_of(end + size - 1));
        for cells in sectors.skip(sector_of(offset)) {
            cells.unstable = None;
        }
        self.change(offset..end, |bytes| bytes.copy_from_slice(data));
    }

    pub(crate) fn flip(&mut self, sector: usize, bit: usize) {
        self.change(self.part.span(sector), |bytes| invert(bytes, bit));
    }

    /// Inverts `count` different bits after the tag.
    pub(crate) fn scatter(&mut self, sector: usize, count: usize, random: &mut Random) {
        self.change(self.part.span(sector), |bytes| {
            for bit in random.sample(8..bytes.len() * 8, count) {
                invert(bytes, bit);
            }
        });
    }

    pub(crate) fn stick(&mut self, sector: usize, bit: usize, value: bool) -> Result {
        let bit = sector * self.part.sector_bits() + bit;
        self.stuck.retain(|(other, _)| *other != bit);
        self.stuck.push((bit, value), GFP_ATOMIC)?;
        self.change(self.part.span(sector), |_| ());
        Ok(())
    }

    /// Frees the stuck bits and undoes the wear.
    pub(crate) fn heal(&mut self) {
        self.stuck.clear();
        for cells in self.cells.iter_mut() {
            cells.life = None;
        }
    }

    /// Every change goes through here.
    fn change(&mut self, range: Range<usize>, edit: impl FnOnce(&mut [u8])) {
        edit(&mut self.bytes[range.clone()]);
        for (bit, value) in self.stuck.iter().copied() {
            if (self.bytes[bit / 8] >> (bit % 8) & 1 != 0) != value {
                invert(&mut self.bytes, bit);
            }
        }
        // A plain dump has no trailer yet, so that is saved whole.
        let trailer = Layout(self.part).array().end..self.bytes.len();
        let range = match range.end > trailer.start {
            true => trailer,
            false => range,
        };
        self.note_unsaved(range);
    }

    pub(crate) fn note_unsaved(&mut self, range: Range<usize>) {
        let earlier = self.unsaved.take().unwrap_or(range.clone());
        self.unsaved = Some(earlier.start.min(range.start)..earlier.end.max(range.end));
    }
}
