// SPDX-License-Identifier: GPL-2.0

//! Where the DIS has its two fields.

use core::ops::Range;

use super::{
    checks::{self, word, CheckResults},
    damage::Damage,
    identity::Identity,
    restricted::Restricted,
};
use crate::{part::MAX_SECTORS, sector::SectorData};

/// How many bytes of the sector [`Dis::parse`] looks at.
pub const PARSED_SIZE: usize = LIST_FIELD.end;

/// The byte that names the part.
pub const PART_CODE_OFFSET: usize = ID_FIELD.start + 2;

const ID_FIELD: Range<usize> = 44..56;
const LIST_FIELD: Range<usize> = 72..206;
const SYNC: u8 = 0xc9;
const SYNC_BYTES: [usize; 4] = [0, ID_FIELD.start, LIST_FIELD.start, LIST_FIELD.start + 1];

/// What a DIS says.
#[derive(Clone, Debug, PartialEq)]
pub struct Dis {
    /// What the chip is.
    pub identity: Identity,
    /// Which of its sectors are unfit.
    pub restricted: Restricted,
}

impl Dis {
    /// Stands in for a DIS that cannot be read.
    pub const UNKNOWN: Self = Self {
        identity: Identity([0xff; 6]),
        restricted: Restricted::NONE,
    };

    /// Decodes a DIS, and says which of its checks speak for it.
    pub fn parse(data: &SectorData) -> Result<(Self, CheckResults), Damage> {
        let (identity, checks) = Self::parse_identity(data)?;
        let entries = data[LIST_FIELD.start + 2..LIST_FIELD.end - 4].chunks_exact(2);
        let limit = identity.part().map_or(MAX_SECTORS, |part| part.sectors);
        let restricted = Restricted::new(entries.map(|pair| word(pair, false)), limit)?;
        Ok((
            Self {
                identity,
                restricted,
            },
            checks,
        ))
    }

    /// Like [`Dis::parse`], but also for a stranger whose list makes no sense to us.
    pub fn parse_identity(data: &SectorData) -> Result<(Identity, CheckResults), Damage> {
        if SYNC_BYTES.iter().any(|&at| data.get(at) != Some(&SYNC)) {
            return Err(Damage::Sync);
        }
        let checks = checks::verify(&data[ID_FIELD], &data[LIST_FIELD])?;
        let mut identity = Identity([0; 6]);
        identity.0.copy_from_slice(&data[ID_FIELD][1..7]);
        Ok((identity, checks))
    }
}
