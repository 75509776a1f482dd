// SPDX-License-Identifier: GPL-2.0

//! Reading sectors. The bus has no check of its own, so each kind of read brings its evidence.
//!
//! A running program cycle is finished first, and its failure is the read's.

use super::{command::Memory, Chip};
use crate::{
    fault::Outcome,
    geometry::{Image, Sector, SECTOR_SIZE, TAG},
};

/// How far before the tag the second read of a head starts. A fault that strikes both commands at
/// the same clock then strikes different bytes.
const LEAD: usize = 11;

/// The longest head.
const MAX_HEAD: usize = 24;

impl Chip {
    /// Reads a sector once, for a caller that can tell whether the content is right. Returns
    /// whether the chip was seen to answer to the end: a floating bus reads like an erased page.
    pub(crate) fn read(&mut self, sector: Sector, into: &mut Image) -> Outcome<bool> {
        self.settle()?;
        self.attempt(|chip| chip.read_framed(sector, into))
    }

    pub(super) fn read_framed(&mut self, sector: Sector, into: &mut Image) -> Outcome<bool> {
        // After the last byte the address rolls over to the tag.
        let mut bytes = [0; SECTOR_SIZE + 1];
        self.port.read(Memory::Sector(sector), 0, &mut bytes)?;
        into.copy_from_slice(&bytes[..SECTOR_SIZE]);
        // That vouches only for the last of several commands.
        if self.port.reach() < bytes.len() {
            self.port.read(Memory::Sector(sector), 0, &mut bytes)?;
        }
        Ok(bytes[0] == TAG && bytes[SECTOR_SIZE] == TAG && bytes[..SECTOR_SIZE] == *into)
    }

    /// Reads a sector until reads agree, and proves the bus. Returns false if they never did,
    /// because the sector itself flickers. `inspect` sees each read.
    pub(crate) fn read_steady(
        &mut self,
        sector: Sector,
        into: &mut Image,
        inspect: &mut dyn FnMut(&Image),
    ) -> Outcome<bool> {
        self.settle()?;
        self.attempt(|chip| {
            let steady = chip
                .port
                .read_steady(Memory::Sector(sector), into, inspect)?;
            chip.fingerprint.compare(&mut chip.port)?;
            Ok(steady)
        })
    }

    /// Reads the first `N` bytes of a sector, twice.
    pub(crate) fn read_head<const N: usize>(&mut self, sector: Sector) -> Outcome<[u8; N]> {
        const { assert!(N <= MAX_HEAD) };
        self.settle()?;
        let (mut head, mut again) = ([0; N], [0; LEAD + MAX_HEAD]);
        self.attempt(|chip| {
            let memory = Memory::Sector(sector);
            chip.port.read(memory, 0, &mut head)?;
            chip.port
                .read(memory, SECTOR_SIZE - LEAD, &mut again[..LEAD + N])
        })?;
        if head != again[LEAD..LEAD + N] {
            let mut image = [0; SECTOR_SIZE];
            self.read_steady(sector, &mut image, &mut |_| ())?;
            head.copy_from_slice(&image[..N]);
        }
        Ok(head)
    }
}
