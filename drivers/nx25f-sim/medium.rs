// SPDX-License-Identifier: GPL-2.0

//! What one chip keeps without power: its array, DIS and configuration, and its defects.

use core::ops::Range;

use kernel::prelude::*;

use crate::{dis, grade::Grade, random::Random};

pub(crate) const SECTORS: usize = 2048;
pub(crate) const SECTOR_SIZE: usize = 536;
pub(crate) const SECTOR_BITS: usize = SECTOR_SIZE * 8;
pub(crate) const TAG: u8 = 0xc9;
pub(crate) const DIS_COPIES: [usize; 2] = [0x7fe, 0x7ff];

/// How many bits a sector gets wrong when it fails to program: more than any ECC hides.
pub(crate) const FAILED_BITS: usize = 64;

pub(crate) type Sector = [u8; SECTOR_SIZE];

// The contents are held as an image file has them.
pub(crate) const ARRAY: Range<usize> = 0..SECTORS * SECTOR_SIZE;
pub(crate) const SIGNATURE: Range<usize> = ARRAY.end..ARRAY.end + MAGIC_AND_VERSION.len();
const CONFIGURATION: Range<usize> = SIGNATURE.end..SIGNATURE.end + 2;
pub(crate) const DIS: Range<usize> = CONFIGURATION.end..CONFIGURATION.end + SECTOR_SIZE;
pub(crate) const IMAGE_SIZE: usize = DIS.end;
pub(crate) const MAGIC_AND_VERSION: &[u8] = b"NX25FSIM\x00\x01";

/// `CF[8:0]`.
pub(crate) const CONFIGURATION_BITS: u16 = 0x1ff;

#[derive(Clone, Copy)]
pub(crate) enum Fill {
    Blank,
    Pattern,
    Foreign,
}

/// How the factory makes a chip.
#[derive(Clone, Copy)]
pub(crate) struct Recipe {
    pub(crate) id: dis::DeviceId,
    pub(crate) checks: dis::Checks,
    pub(crate) fill: Fill,
    pub(crate) configuration: u16,
}

impl Default for Recipe {
    fn default() -> Self {
        Self {
            id: [0xef, 0x05, 0x01, 0x05, 0x01, 0x00],
            checks: dis::Checks {
                checksum: dis::Checksum::Bytes,
                crc: dis::Crc::MsbFirst,
                crc_initial: 0xffff,
                little_endian: false,
            },
            fill: Fill::Blank,
            configuration: 0b0_0000_1001,
        }
    }
}

/// A valid list of restricted sectors, in ascending order.
#[derive(Default)]
pub(crate) struct Restricted(KVec<u16>);

impl Restricted {
    /// What [`Self::add`] refuses.
    pub(crate) const RULE: &'static str = "up to 64 different sectors from 0 to 2047";

    pub(crate) fn add(&mut self, sector: u32) -> Result {
        if sector as usize >= SECTORS || self.0.len() == dis::MAX_RESTRICTED {
            return Err(EINVAL);
        }
        let place = self.0.binary_search(&(sector as u16)).err().ok_or(EINVAL)?;
        self.0.reserve(1, GFP_KERNEL)?;
        Ok(self.0.insert_within_capacity(place, sector as u16)?)
    }
}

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

fn span(sector: usize) -> Range<usize> {
    sector * SECTOR_SIZE..(sector + 1) * SECTOR_SIZE
}

fn sector_at(bytes: &[u8], offset: usize) -> &Sector {
    bytes[offset..]
        .first_chunk()
        .unwrap_or(&[0xff; SECTOR_SIZE])
}

fn invert(bytes: &mut [u8], bit: usize) {
    bytes[bit / 8] ^= 1 << (bit % 8);
}

impl Medium {
    /// A chip fresh from the factory.
    pub(crate) fn new(
        recipe: &Recipe,
        restricted: &Restricted,
        random: &mut Random,
    ) -> Result<Self> {
        let dis = dis::build(&recipe.id, &restricted.0, &recipe.checks);
        let mut bytes = VVec::zeroed(IMAGE_SIZE, GFP_KERNEL)?;
        for (number, sector) in bytes[ARRAY].chunks_exact_mut(SECTOR_SIZE).enumerate() {
            match recipe.fill {
                _ if DIS_COPIES.contains(&number) => sector.copy_from_slice(&dis),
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
        for sector in dis::restricted(&dis) {
            bytes[span(sector)][..3].fill(0);
        }
        Self::from_array(bytes, &dis, recipe.configuration)
    }

    /// The chip that a plain dump came from. `bytes` has room for a whole image.
    pub(crate) fn from_dump(
        bytes: VVec<u8>,
        recipe: &Recipe,
        restricted: &Restricted,
    ) -> Result<Self> {
        let copies = DIS_COPIES.map(|sector| sector_at(&bytes, span(sector).start));
        let dis = match dis::best_copy(copies) {
            Some(copy) => *copy,
            None => dis::build(&recipe.id, &restricted.0, &recipe.checks),
        };
        Self::from_array(bytes, &dis, recipe.configuration)
    }

    fn from_array(mut bytes: VVec<u8>, dis: &Sector, configuration: u16) -> Result<Self> {
        bytes[SIGNATURE].copy_from_slice(MAGIC_AND_VERSION);
        bytes[CONFIGURATION].copy_from_slice(&configuration.to_be_bytes());
        bytes[DIS].copy_from_slice(dis);
        Self::from_image(bytes)
    }

    /// The chip of a whole image.
    pub(crate) fn from_image(bytes: VVec<u8>) -> Result<Self> {
        let dis = sector_at(&bytes, DIS.start);
        let mut cells = KVVec::from_elem(Cells::default(), SECTORS, GFP_KERNEL)?;
        for sector in dis::restricted(dis) {
            cells[sector].restricted = true;
        }
        Ok(Self {
            grade: dis::grade(dis),
            bytes,
            cells,
            stuck: KVec::new(),
            unsaved: None,
            has_image: false,
        })
    }

    /// A chip just like this one, but without an image file.
    pub(crate) fn duplicate(&self) -> Result<Self> {
        let mut bytes = VVec::zeroed(IMAGE_SIZE, GFP_KERNEL)?;
        bytes.copy_from_slice(&self.bytes);
        let mut twin = Self::from_image(bytes)?;
        twin.grade = self.grade;
        twin.cells.copy_from_slice(&self.cells);
        twin.stuck.extend_from_slice(&self.stuck, GFP_KERNEL)?;
        Ok(twin)
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(crate) fn dis(&self) -> &Sector {
        sector_at(&self.bytes, DIS.start)
    }

    pub(crate) fn configuration(&self) -> u16 {
        let bytes = &self.bytes[CONFIGURATION];
        u16::from_be_bytes([bytes[0], bytes[1]]) & CONFIGURATION_BITS
    }

    pub(crate) fn set_configuration(&mut self, value: u16) {
        if value & CONFIGURATION_BITS != self.configuration() {
            self.overwrite(
                CONFIGURATION.start,
                &(value & CONFIGURATION_BITS).to_be_bytes(),
            );
        }
    }

    /// Reads a sector as the sense amplifiers see it this time.
    pub(crate) fn sense(&self, sector: usize, into: &mut Sector, random: &mut Random) {
        into.copy_from_slice(&self.bytes[span(sector)]);
        if let Some((count, seed)) = self.cells[sector].unstable {
            let mut places = Random::new(seed);
            for _ in 0..count {
                let bit = places.within(0..SECTOR_BITS);
                if random.next() & 1 != 0 {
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
        self.overwrite(span(sector).start, data);
    }

    /// Sets any bytes of the image, which leaves their sectors stable.
    pub(crate) fn overwrite(&mut self, offset: usize, data: &[u8]) {
        let end = offset + data.len();
        let sectors = self.cells.iter_mut().take(end.div_ceil(SECTOR_SIZE));
        for cells in sectors.skip(offset / SECTOR_SIZE) {
            cells.unstable = None;
        }
        self.change(offset..end, |bytes| bytes.copy_from_slice(data));
    }

    pub(crate) fn flip(&mut self, sector: usize, bit: usize) {
        self.change(span(sector), |bytes| invert(bytes, bit));
    }

    /// Inverts `count` different bits after the tag.
    pub(crate) fn scatter(&mut self, sector: usize, count: usize, random: &mut Random) {
        self.change(span(sector), |bytes| {
            for bit in random.sample(8..SECTOR_BITS, count) {
                invert(bytes, bit);
            }
        });
    }

    pub(crate) fn stick(&mut self, sector: usize, bit: usize, value: bool) -> Result {
        let bit = sector * SECTOR_BITS + bit;
        self.stuck.retain(|(other, _)| *other != bit);
        self.stuck.push((bit, value), GFP_KERNEL)?;
        self.change(span(sector), |_| ());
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
        let range = match range.end > ARRAY.end {
            true => ARRAY.end..IMAGE_SIZE,
            false => range,
        };
        let earlier = self.unsaved.take().unwrap_or(range.clone());
        self.unsaved = Some(earlier.start.min(range.start)..earlier.end.max(range.end));
    }
}
