// SPDX-License-Identifier: GPL-2.0

//! The device information sector (DIS), as application note SFAN-02.1 lays it out.

mod checks;
mod choice;
mod identity;
#[cfg(CONFIG_MTD_NX25F_KUNIT_TEST)]
mod tests;

use core::ops::Range;

use kernel::fmt;

pub(crate) use checks::Proof;
pub(crate) use choice::{choose, Candidate};
pub(crate) use identity::Identity;

use crate::geometry::{Image, Sector};

/// The most restricted sectors that a chip can have.
pub(crate) const MAX_RESTRICTED: usize = 64;

/// How many bytes of the sector [`Dis::parse`] looks at.
pub(crate) const USED: usize = LIST_FIELD.end;

const ID_FIELD: Range<usize> = 44..56;
const LIST_FIELD: Range<usize> = 72..206;
const SYNC: u8 = 0xc9;
const SYNC_BYTES: [usize; 4] = [0, ID_FIELD.start, LIST_FIELD.start, LIST_FIELD.start + 1];
const UNUSED_ENTRY: u16 = 0xffff;

/// Why a DIS cannot be believed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Damage {
    Sync,
    List,
    Checksum,
    Crc,
    Tags,
    Disagreement,
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Sync => "a sync byte is missing",
            Self::List => "the restricted list is out of order or out of range",
            Self::Checksum => "a checksum is wrong",
            Self::Crc => "a CRC is wrong",
            Self::Tags => "it lists a sector that is tagged as usable",
            Self::Disagreement => "it disagrees with its copies",
        })
    }
}

/// Restricted sectors, in ascending order.
#[derive(Clone, PartialEq)]
pub(crate) struct Restricted {
    sectors: [Sector; MAX_RESTRICTED],
    count: usize,
}

impl Restricted {
    pub(crate) const NONE: Self = Self {
        sectors: [Sector::LAST; MAX_RESTRICTED],
        count: 0,
    };

    /// Takes the entries of a list: ascending addresses, and then only unused entries.
    pub(crate) fn new(mut entries: impl Iterator<Item = u16>) -> Result<Self, Damage> {
        let mut list = Self::NONE;
        for entry in entries.by_ref().take_while(|&entry| entry != UNUSED_ENTRY) {
            let sector = Sector::new(entry)
                .filter(|sector| list.sectors().last() < Some(sector))
                .ok_or(Damage::List)?;
            *list.sectors.get_mut(list.count).ok_or(Damage::List)? = sector;
            list.count += 1;
        }
        let padded = entries.all(|entry| entry == UNUSED_ENTRY);
        padded.then_some(list).ok_or(Damage::List)
    }

    pub(crate) fn sectors(&self) -> &[Sector] {
        self.sectors.get(..self.count).unwrap_or_default()
    }
}

/// What a DIS says.
#[derive(Clone, PartialEq)]
pub(crate) struct Dis {
    pub(crate) identity: Identity,
    pub(crate) restricted: Restricted,
}

impl Dis {
    /// Stands in for a DIS that cannot be read.
    pub(crate) const UNKNOWN: Self = Self {
        identity: Identity([0xff; 6]),
        restricted: Restricted::NONE,
    };

    /// Decodes a DIS, and says which of its checks speak for it.
    pub(crate) fn parse(image: &Image) -> Result<(Self, Proof), Damage> {
        let (identity, proof) = Self::identify(image)?;
        let entries = image[LIST_FIELD.start + 2..LIST_FIELD.end - 4].chunks_exact(2);
        let restricted = Restricted::new(entries.map(|pair| word(pair, false)))?;
        let dis = Self {
            identity,
            restricted,
        };
        Ok((dis, proof))
    }

    /// Like [`Dis::parse`], but also for parts whose list does not fit our array.
    pub(crate) fn identify(image: &Image) -> Result<(Identity, Proof), Damage> {
        if SYNC_BYTES.iter().any(|&at| image.get(at) != Some(&SYNC)) {
            return Err(Damage::Sync);
        }
        let proof = checks::verify(&image[ID_FIELD], &image[LIST_FIELD])?;
        let mut identity = Identity([0; 6]);
        identity.0.copy_from_slice(&image[ID_FIELD][1..7]);
        Ok((identity, proof))
    }
}

/// Joins bytes into a word, high byte first unless `swapped`.
fn word(bytes: &[u8], swapped: bool) -> u16 {
    let word = bytes.iter().fold(0, |word, &b| word << 8 | u16::from(b));
    if swapped {
        word.swap_bytes()
    } else {
        word
    }
}
