// SPDX-License-Identifier: GPL-2.0

//! All that is known of one chip's contents.

use std::fmt;

use anyhow::{anyhow, Result};
use nexflash::{
    dis::{Damage, Dis, Proof, Restricted},
    flash::SectorSource,
    part::Part,
    sector::{Sector, SectorData, MAX_SIZE, TAG},
};

use crate::terminal::ranges;

/// In an image file this follows the sectors, and then come the configuration register and the DIS.
pub const SIGNATURE: &[u8] = b"NX25FSIM\0\x01";

/// How many bytes of a restricted sector the factory spoils.
pub const RESTRICTED_MARK_SIZE: usize = 3;

/// What the factory puts into the configuration register.
const FACTORY_CONFIGURATION: u16 = 0x009;

pub struct Dump {
    pub part: &'static Part,
    pub sectors: Vec<SectorData>,
    /// The DIS as it was read, even if damaged.
    pub dis: Option<SectorData>,
    pub configuration: Option<u16>,
}

/// A sector's content, from no more than its bytes.
pub fn pad_sector(bytes: &[u8]) -> SectorData {
    let mut data = [0xff; MAX_SIZE];
    data[..bytes.len()].copy_from_slice(bytes);
    data
}

/// A DIS that can be believed.
pub struct ValidDis {
    pub dis: Dis,
    pub proof: Proof,
    pub raw: SectorData,
}

impl Dump {
    pub fn sector(&self, sector: Sector) -> &SectorData {
        &self.sectors[usize::from(sector.number())]
    }

    /// Chooses among the DIS and its copies as the driver does.
    pub fn parse_dis(&self) -> Result<ValidDis, Damage> {
        let copies = self
            .part
            .dis_copies()
            .rev()
            .map(|sector| self.sector(sector));
        let sources: Vec<&SectorData> = self.dis.iter().chain(copies).collect();
        let candidate = |data: &&SectorData| {
            let (dis, proof) = Dis::parse(data)?;
            if dis.identity.part() != Ok(self.part) {
                return Err(Damage::Part);
            }
            let mut listed = dis
                .restricted
                .sectors()
                .iter()
                .filter(|&&sector| !self.part.is_dis_copy(sector));
            let tagged = listed.any(|&sector| self.sector(sector)[0] == TAG);
            Ok(nexflash::dis::Candidate {
                contradicted: tagged && !proof.is_complete(),
                dis,
                proof,
            })
        };
        let candidates: Vec<_> = sources.iter().map(candidate).collect();
        // The chip's own DIS needs no second, and its copies may be those of another chip.
        let own_is_intact = self.dis.is_some()
            && candidates[0]
                .as_ref()
                .is_ok_and(|own| own.proof.is_complete());
        let (index, best) =
            nexflash::dis::choose(&candidates[..if own_is_intact { 1 } else { sources.len() }])?;
        Ok(ValidDis {
            dis: best.dis.clone(),
            proof: best.proof,
            raw: *sources[index],
        })
    }

    /// The restricted sectors: as `given`, or from the DIS.
    pub fn listed_restricted(&self, given: Option<&[u16]>) -> Result<Option<Restricted>> {
        let Some(given) = given else {
            return Ok(self.parse_dis().ok().map(|info| info.dis.restricted));
        };
        let last = self.part.sectors - 1;
        Restricted::new(given.iter().copied(), self.part.sectors)
            .map(Some)
            .map_err(|_| anyhow!("--restricted takes up to 64 sectors from 0 to {last}"))
    }

    /// The same, or else as the tags suggest.
    pub fn restricted(&self, given: Option<&[u16]>) -> Result<Restricted> {
        if let Some(listed) = self.listed_restricted(given)? {
            return Ok(listed);
        }
        // A power cut in an erased sector leaves FFh.
        let is_restricted = |&sector: &Sector| {
            let data = self.sector(sector);
            data[0] != TAG
                && data.iter().any(|&byte| byte != 0xff)
                && !self.part.is_dis_copy(sector)
        };
        let untagged: Vec<u16> = self
            .part
            .each_sector()
            .filter(is_restricted)
            .map(Sector::number)
            .collect();
        let count = untagged.len();
        let restricted =
            Restricted::new(untagged.iter().copied(), self.part.sectors).map_err(|_| {
                anyhow!(
                    "the dump has no DIS, and {count} sectors lack their tag: give --restricted"
                )
            })?;
        eprintln!("warning: the dump has no DIS, so the tags say which sectors are restricted: {}. If that is wrong, give --restricted", ranges(untagged));
        Ok(restricted)
    }

    /// The sectors, one after another.
    pub fn to_plain(&self) -> Vec<u8> {
        let size = self.part.format.sector_size;
        self.sectors
            .iter()
            .flat_map(|data| &data[..size])
            .copied()
            .collect()
    }

    /// An image file, if there is a DIS for it, and else the sectors alone.
    pub fn to_full(&self) -> Vec<u8> {
        let mut bytes = self.to_plain();
        if let Some(dis) = self.dis.or(self.parse_dis().ok().map(|info| info.raw)) {
            bytes.extend(SIGNATURE);
            bytes.extend(
                self.configuration
                    .unwrap_or(FACTORY_CONFIGURATION)
                    .to_be_bytes(),
            );
            bytes.extend(&dis[..self.part.format.sector_size]);
        }
        bytes
    }
}

impl SectorSource for &Dump {
    fn read(&mut self, sector: Sector, into: &mut SectorData) -> nexflash::Result<bool> {
        *into = *self.sector(sector);
        Ok(true)
    }

    fn read_steady(
        &mut self,
        sector: Sector,
        into: &mut SectorData,
        _: &mut dyn FnMut(&SectorData),
    ) -> nexflash::Result<bool> {
        // There is one read, and it is the caller's result.
        self.read(sector, into)
    }

    /// The commands list the damage themselves.
    fn warn(&mut self, _: fmt::Arguments<'_>) {}
}
