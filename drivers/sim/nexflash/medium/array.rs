// SPDX-License-Identifier: GPL-2.0

//! A chip's non-volatile contents (array, DIS and configuration register), and its defects.
//!
//! Only the constructors may sleep, because the two-wire chips are used under a spinlock.

use core::ops::Range;

use kernel::prelude::*;
use sim_common::Random;

use super::{
    layout::{Layout, MAGIC_AND_VERSION},
    template::{ChipTemplate, Fill, RestrictedSectors},
};
use crate::spec::{dis, Grade, Part, Sector, CONFIGURATION_BITS, TAG};

/// How many bits are wrong after a failed program cycle: more than the driver's ECC can correct.
pub(crate) const FAILED_BITS: usize = 64;

/// The wear and the defects of one sector.
#[derive(Clone, Copy, Default)]
pub(crate) struct SectorState {
    /// The program cycles that the sector has had.
    pub(crate) cycles: u32,
    /// Whether the factory has marked the sector as unusable, so that every program cycle of it
    /// fails.
    pub(crate) restricted: bool,
    /// How many more program cycles succeed, if the `wear` command has set a limit.
    pub(crate) cycles_left: Option<u32>,
    /// The bits of the sector that change from read to read. The fault `cut unstable` sets them,
    /// until the sector is next written.
    pub(crate) unstable: Option<UnstableBits>,
}

/// The bits of a sector that read differently from one read to the next.
#[derive(Clone, Copy)]
pub(crate) struct UnstableBits {
    pub(crate) count: usize,
    /// The seed of the generator that picks the unstable bits, so that every read picks the same
    /// ones.
    pub(crate) seed: u32,
}

/// A bit that keeps its value, whatever is programmed.
#[derive(Clone, Copy)]
struct StuckBit {
    /// The bit's number, counted from the start of the array.
    bit: usize,
    value: bool,
}

/// The non-volatile contents and the defects of one chip.
pub(crate) struct Medium {
    pub(crate) part: &'static Part,
    /// The array, the configuration register and the DIS, in the [`Layout`] of a dump file.
    bytes: VVec<u8>,
    pub(crate) sector_states: KVVec<SectorState>,
    /// The timing limits, as the DIS gave them when the chip was created or loaded.
    pub(crate) grade: &'static Grade,
    stuck: KVec<StuckBit>,
    /// The range of `bytes` that has changed since the dump file was last written.
    pub(crate) dirty: Option<Range<usize>>,
    /// Whether the board's dump file belongs to this chip, and not to the second chip that the
    /// `swap` command exchanges with it.
    pub(crate) has_image: bool,
}

fn invert(bytes: &mut [u8], bit: usize) {
    bytes[bit / 8] ^= 1 << (bit % 8);
}

/// Fills in what follows the array in a dump: the signature, the configuration register and the
/// DIS.
fn add_trailer(bytes: &mut [u8], dis: &Sector, template: &ChipTemplate) {
    let layout = Layout(template.part);
    bytes[layout.signature()].copy_from_slice(MAGIC_AND_VERSION);
    bytes[layout.configuration()].copy_from_slice(&template.configuration.to_be_bytes());
    bytes[layout.dis()].copy_from_slice(&dis[..template.part.sector_size]);
}

impl Medium {
    /// Allocates a chip's non-volatile contents, all zeros, for [`Self::reinitialize`] or
    /// [`Self::copy_from`] to fill in.
    pub(crate) fn allocate(part: &'static Part) -> Result<Self> {
        Self::from_image(part, VVec::zeroed(Layout(part).size(), GFP_KERNEL)?)
    }

    /// Creates the non-volatile contents of a chip that is fresh from the factory.
    pub(crate) fn new(
        template: &ChipTemplate,
        restricted: &RestrictedSectors,
        random: &mut Random,
    ) -> Result<Self> {
        let mut medium = Self::allocate(template.part)?;
        medium.reinitialize(template, restricted, random);
        Ok(medium)
    }

    /// Overwrites the chip's non-volatile contents with those of a factory-fresh chip, without
    /// allocating. `template` must be for the same part.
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
                // 55h and AAh in alternate sectors make a checkerboard of bits.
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

    /// Creates a chip's non-volatile contents from a plain dump of the array, which is at the start
    /// of `bytes`. `bytes` must have the length of a full dump.
    ///
    /// The DIS comes from a copy in the array if there is one, and otherwise from `template` and
    /// `restricted`.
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

    /// Creates a chip's non-volatile contents from the `bytes` of a full dump: the array,
    /// followed by the signature, the configuration register and the device information sector.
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

    /// Clears the wear, the defects and the link to the dump file, and reads the grade and the
    /// restricted sectors from the DIS again.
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

    /// Copies the contents and defects of `other`, which must be of the same part. The copy has no
    /// dump file.
    pub(crate) fn copy_from(&mut self, other: &Self) -> Result {
        self.bytes.copy_from_slice(&other.bytes);
        self.reset_state();
        self.grade = other.grade;
        self.sector_states.copy_from_slice(&other.sector_states);
        Ok(self.stuck.extend_from_slice(&other.stuck, GFP_ATOMIC)?)
    }

    /// Returns the full dump: the array, and then the signature, the configuration register and
    /// the device information sector.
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

    /// Copies `sector` to `into`. Each unstable bit gets a new random value on every call.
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

    /// Runs one program cycle of `sector`. A restricted or worn-out sector ends up with
    /// [`FAILED_BITS`] wrong bits.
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

    /// Sets the contents of `sector`, without counting a program cycle or applying wear.
    pub(crate) fn store(&mut self, sector: usize, data: &Sector) {
        self.overwrite(
            self.part.byte_range(sector).start,
            &data[..self.part.sector_size],
        );
    }

    /// Writes `data` at `offset` in the dump. The sectors that it touches lose their unstable
    /// bits.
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

    /// Inverts `count` different random bits of `sector`, anywhere but in its first byte, the tag.
    pub(crate) fn scatter(&mut self, sector: usize, count: usize, random: &mut Random) {
        self.change(self.part.byte_range(sector), |bytes| {
            for bit in random.sample(8..bytes.len() * 8, count) {
                invert(bytes, bit);
            }
        });
    }

    /// Makes `bit` of `sector` keep `value` from now on.
    pub(crate) fn stick(&mut self, sector: usize, bit: usize, value: bool) -> Result {
        let bit = sector * self.part.sector_bits() + bit;
        self.stuck.retain(|other| other.bit != bit);
        self.stuck.push(StuckBit { bit, value }, GFP_ATOMIC)?;
        self.change(self.part.byte_range(sector), |_| ());
        Ok(())
    }

    /// Releases all stuck bits, and removes all limits that the `wear` command has set.
    pub(crate) fn clear_defects(&mut self) {
        self.stuck.clear();
        for state in self.sector_states.iter_mut() {
            state.cycles_left = None;
        }
    }

    /// Applies `edit` to `range` of the dump, restores the stuck bits, and marks the range as
    /// dirty. Every change to the contents of an existing chip must use this.
    fn change(&mut self, range: Range<usize>, edit: impl FnOnce(&mut [u8])) {
        edit(&mut self.bytes[range.clone()]);
        for StuckBit { bit, value } in self.stuck.iter().copied() {
            if (self.bytes[bit / 8] >> (bit % 8) & 1 != 0) != value {
                invert(&mut self.bytes, bit);
            }
        }
        // The file may be a plain dump with no trailer yet, so the trailer is always saved whole.
        let trailer = Layout(self.part).array().end..self.bytes.len();
        let range = match range.end > trailer.start {
            true => trailer,
            false => range,
        };
        self.mark_dirty(range);
    }

    /// Extends the range that must be written to the dump file so that it covers `range`.
    pub(crate) fn mark_dirty(&mut self, range: Range<usize>) {
        let earlier = self.dirty.take().unwrap_or(range.clone());
        self.dirty = Some(earlier.start.min(range.start)..earlier.end.max(range.end));
    }
}
