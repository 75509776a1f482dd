// SPDX-License-Identifier: GPL-2.0

//! The layout of the device information sector (DIS), from Figure 2 of application note SFAN-02.1.

use core::ops::Range;

use super::{
    checks::{self, word, CheckResults},
    damage::Damage,
    identity::Identity,
    restricted::Restricted,
};
use crate::{part::MAX_SECTORS, sector::SectorData};

/// The number of bytes at the start of the device information sector that [`Dis::parse`] uses.
pub const PARSED_SIZE: usize = LIST_FIELD.end;

/// The offset of the part code in the device information sector.
pub const PART_CODE_OFFSET: usize = ID_FIELD.start + 2;

const ID_FIELD: Range<usize> = 44..56;
const LIST_FIELD: Range<usize> = 72..206;
const SYNC: u8 = 0xc9;
const SYNC_BYTES: [usize; 4] = [0, ID_FIELD.start, LIST_FIELD.start, LIST_FIELD.start + 1];

/// The parsed contents of a device information sector (DIS).
#[derive(Clone, Debug, PartialEq)]
pub struct Dis {
    /// The manufacturer, part and grade.
    pub identity: Identity,
    /// The sectors that the factory found defective.
    pub restricted: Restricted,
}

impl Dis {
    /// The placeholder for an unreadable DIS: an unknown part with no restricted sectors.
    pub const UNKNOWN: Self = Self {
        identity: Identity([0xff; 6]),
        restricted: Restricted::NONE,
    };

    /// Parses the bytes of a DIS. Also returns whether its checksums and CRCs could be verified.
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

    /// Verifies the checks of a DIS and parses only its ID field. Unlike [`Dis::parse`], this
    /// succeeds for a part whose list of restricted sectors has another format.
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
