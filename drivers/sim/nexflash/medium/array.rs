// SPDX-License-Identifier: GPL-2.0

//! What one chip keeps without power: its array, DIS and configuration, and its defects.
//!
//! Only the constructors may sleep: the two-wire chips are under a spinlock.

use core::ops::Range;

use kernel::prelude::*;
use sim_common::Random;

use super::{
    layout::{Layout, MAGIC_AND_VERSION},
    template::{ChipTemplate, Fill, RestrictedSectors},
};
use crate::spec::{dis, Grade, Part, Sector, CONFIGURATION_BITS, TAG};

/// How many bits a sector gets wrong when it fails to program: more than any ECC hides.
pub(crate) const FAILED_BITS: usize = 64;

/// The health of one sector.
#[derive(Clone, Copy, Default)]
pub(crate) struct SectorState {
    pub(crate) cycles: u32,
    pub(crate) restricted: bool,
    /// The good cycles that it has left, if it is wearing out.
    pub(crate) cycles_left: Option<u32>,
    /// How many bits change from read to read, and the seed that says which.
    pub(crate) unstable: Option<UnstableBits>,
}

#[derive(Clone, Copy)]
pub(crate) struct UnstableBits {
    pub(crate) count: usize,
    pub(crate) seed: u32,
}

#[derive(Clone, Copy)]
struct StuckBit {
    bit: usize,
    value: bool,
}

pub(crate) struct Medium {
    pub(crate) part: &'static Part,
    /// As an image file has them.
    bytes: VVec<u8>,
    pub(crate) sector_states: KVVec<SectorState>,
    pub(crate) grade: &'static Grade,
    /// Bits of the array, counted from its start, and their values.
    stuck: KVec<StuckBit>,
    /// The bytes that are newer than the image file.
    pub(crate) dirty: Option<Range<usize>>,
    /// Whether the image file is this chip's.
    pub(crate) has_image: bool,
}

fn invert(bytes: &mut [u8], bit: usize) {
    bytes[bit / 8] ^= 1 << (bit % 8);
}

fn add_trailer(bytes: &mut [u8], dis: &Sector, template: &ChipTemplate) {
    let layout = Layout(template.part);
    bytes[layout.signature()].copy_from_slice(MAGIC_AND_VERSION);
    bytes[layout.configuration()].copy_from_slice(&template.configuration.to_be_bytes());
    bytes[layout.dis()].copy_from_slice(&dis[..template.part.sector_size]);
}

impl Medium {
    /// Room for a chip.
    pub(crate) fn allocate(part: &'static Part) -> Result<Self> {
        Self::from_image(part, VVec::zeroed(Layout(part).size(), GFP_KERNEL)?)
    }

    /// A chip fresh from the factory.
    pub(crate) fn new(
        template: &ChipTemplate,
        restricted: &RestrictedSectors,
        random: &mut Random,
    ) -> Result<Self> {
        let mut medium = Self::allocate(template.part)?;
        medium.reinitialize(template, restricted, random);
        Ok(medium)
    }

    /// Makes this such a chip. The part stays the same.
    pub(crate) fn reinitialize(
        &mut self,
        template: &ChipTemplate,
        restricted: &RestrictedSectors,
        random: &mut Random,
    ) {
        let (part, dis, bytes) = (self.part, template.dis(restricted), &mut self.bytes);
        for number in 0..part.sectors {
            let sector = &mut bytes[part.byte_range(number)];
            match template.fill {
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
            bytes[part.byte_range(sector)][..3].fill(0);
        }
        add_trailer(bytes, &dis, template);
        self.reset_state();
    }

    /// The chip that a plain dump came from. `bytes` has room for a whole image.
    pub(crate) fn from_dump(
        mut bytes: VVec<u8>,
        template: &ChipTemplate,
        restricted: &RestrictedSectors,
    ) -> Result<Self> {
        let (part, mut dis) = (template.part, template.dis(restricted));
        let copies = part
            .dis_copies()
            .map(|sector| &bytes[part.byte_range(sector)]);
        if let Some(copy) = dis::best_copy(part, copies) {
            dis[..copy.len()].copy_from_slice(copy);
        }
        add_trailer(&mut bytes, &dis, template);
        Self::from_image(part, bytes)
    }

    /// The chip of a whole image.
    pub(crate) fn from_image(part: &'static Part, bytes: VVec<u8>) -> Result<Self> {
        let mut medium = Self {
            part,
            grade: dis::grade(&bytes[Layout(part).dis()]),
            bytes,
            sector_states: KVVec::from_elem(SectorState::default(), part.sectors, GFP_KERNEL)?,
            stuck: KVec::new(),
            dirty: None,
            has_image: false,
        };
        medium.reset_state();
        Ok(medium)
    }

    /// Forgets all but the bytes.
    fn reset_state(&mut self) {
        let dis = &self.bytes[Layout(self.part).dis()];
        self.sector_states.fill(SectorState::default());
        for sector in dis::restricted(self.part, dis) {
            self.sector_states[sector].restricted = true;
        }
        self.grade = dis::grade(dis);
        self.stuck.clear();
        (self.dirty, self.has_image) = (None, false);
    }

    /// Makes this just like `other` of the same part, but without an image file.
    pub(crate) fn copy_from(&mut self, other: &Self) -> Result {
        self.bytes.copy_from_slice(&other.bytes);
        self.reset_state();
        self.grade = other.grade;
        self.sector_states.copy_from_slice(&other.sector_states);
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
    pub(crate) fn read_sector(&self, sector: usize, into: &mut Sector, random: &mut Random) {
        into[..self.part.sector_size].copy_from_slice(&self.bytes[self.part.byte_range(sector)]);
        if let Some(UnstableBits { count, seed }) = self.sector_states[sector].unstable {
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
        let state = &mut self.sector_states[sector];
        let fails = state.restricted || state.cycles_left == Some(0);
        state.cycles = state.cycles.saturating_add(1);
        state.cycles_left = state
            .cycles_left
            .map(|cycles_left| cycles_left.saturating_sub(1));
        if fails {
            self.scatter(sector, FAILED_BITS, random);
        }
    }

    /// Sets a sector without a cycle.
    pub(crate) fn store(&mut self, sector: usize, data: &Sector) {
        self.overwrite(
            self.part.byte_range(sector).start,
            &data[..self.part.sector_size],
        );
    }

    /// Sets any bytes of the image, which leaves their sectors stable.
    pub(crate) fn overwrite(&mut self, offset: usize, data: &[u8]) {
        let end = offset + data.len();
        let size = self.part.sector_size;
        let sector_of = |byte: usize| byte.checked_div(size).unwrap_or(0);
        let sectors = self
            .sector_states
            .iter_mut()
            .take(sector_of(end + size - 1));
        for state in sectors.skip(sector_of(offset)) {
            state.unstable = None;
        }
        self.change(offset..end, |bytes| bytes.copy_from_slice(data));
    }

    pub(crate) fn flip(&mut self, sector: usize, bit: usize) {
        self.change(self.part.byte_range(sector), |bytes| invert(bytes, bit));
    }

    /// Inverts `count` different bits after the tag.
    pub(crate) fn scatter(&mut self, sector: usize, count: usize, random: &mut Random) {
        self.change(self.part.byte_range(sector), |bytes| {
            for bit in random.sample(8..bytes.len() * 8, count) {
                invert(bytes, bit);
            }
        });
    }

    pub(crate) fn stick(&mut self, sector: usize, bit: usize, value: bool) -> Result {
        let bit = sector * self.part.sector_bits() + bit;
        self.stuck.retain(|other| other.bit != bit);
        self.stuck.push(StuckBit { bit, value }, GFP_ATOMIC)?;
        self.change(self.part.byte_range(sector), |_| ());
        Ok(())
    }

    /// Frees the stuck bits and undoes the wear.
    pub(crate) fn clear_defects(&mut self) {
        self.stuck.clear();
        for state in self.sector_states.iter_mut() {
            state.cycles_left = None;
        }
    }

    /// Every change goes through here.
    fn change(&mut self, range: Range<usize>, edit: impl FnOnce(&mut [u8])) {
        edit(&mut self.bytes[range.clone()]);
        for StuckBit { bit, value } in self.stuck.iter().copied() {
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
        self.mark_dirty(range);
    }

    pub(crate) fn mark_dirty(&mut self, range: Range<usize>) {
        let earlier = self.dirty.take().unwrap_or(range.clone());
        self.dirty = Some(earlier.start.min(range.start)..earlier.end.max(range.end));
    }
}
