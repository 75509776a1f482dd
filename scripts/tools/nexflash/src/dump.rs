// SPDX-License-Identifier: GPL-2.0

//! A dump in memory: the physical sectors of one chip and, where known, its device information
//! sector (DIS) and configuration register.

use std::fmt;

use anyhow::{anyhow, Result};
use nexflash::{
    dis::{CheckResults, Damage, Dis, Restricted},
    flash::SectorSource,
    map::Map,
    page::Block,
    part::Part,
    sector::{Sector, SectorData, MAX_SIZE, TAG},
};

use crate::{
    bytes::is_erased,
    terminal::{ranges, sector_ranges},
};

/// The magic and version that follow the sectors in a full dump, the form that `nexflash dump`
/// writes. The configuration register and the device information sector (DIS) come after them.
pub const SIGNATURE: &[u8] = b"NX25FSIM\0\x01";

/// The bytes that `nexflash dump` appends to a dump whose sectors were read only once.
pub const UNVERIFIED_MARK: &[u8] = b"UNVERIFIED";

/// The bytes that follow [`UNVERIFIED_MARK`] if the chip was not read to its end. The number of
/// sectors that were read comes after them, in two bytes, high byte first.
pub const PARTIAL_MARK: &[u8] = b"PARTIAL";

/// The message for a dump in which all bits are equal.
pub const NO_ANSWER: &str = "the dump is all FFh or all 00h, so no chip seems to have answered. \
    Check the power, the wiring and the pull-up on pin 1, and read the chip again. \
    A chip that a device programmer has erased also reads as all FFh";

/// A data line that no chip drives may still pick up this many wrong bits in a whole dump.
const MAX_NOISE_BITS: u32 = 16;

/// The most blank sectors at the end of a dump that do not suggest a failed read. The restricted
/// (factory-defective) sectors and one erase block, which the driver never writes, may be this
/// many.
const MAX_BLANK_END: usize = 96;

/// This many blank sectors in a row suggest a failed read. A power cut leaves only one.
const MIN_BLANK_RUN: usize = 4;

/// The number of bytes at the start of a restricted (defective) sector that the factory overwrites
/// to mark it.
pub const RESTRICTED_MARK_SIZE: usize = 3;

/// The value of the configuration register in a new chip.
const FACTORY_CONFIGURATION: u16 = 0x009;

/// The raw contents of one chip.
pub struct Dump {
    pub part: &'static Part,
    pub sectors: Vec<SectorData>,
    /// The device information sector (DIS) as it was read, even if damaged.
    pub dis: Option<SectorData>,
    /// The configuration register, if the dump records it.
    pub configuration: Option<u16>,
    /// Whether the file that the dump came from lacks its end, or the chip was not read to its end.
    pub cut_short: bool,
    /// The sectors that are missing because the dump is cut short, in ascending order. They
    /// are filled with FFh.
    pub missing: Vec<Sector>,
    /// Whether the chip was read only once, because it failed before the second pass ended.
    pub unverified: bool,
}

/// Whether `bytes` are all FFh or all 00h, as a programmer reads them when no chip answers.
pub fn is_blank(bytes: &[u8]) -> bool {
    [0x00, 0xff].into_iter().any(|level: u8| {
        let mut wrong_bits = 0;
        bytes.iter().all(|byte| {
            wrong_bits += (byte ^ level).count_ones();
            wrong_bits <= MAX_NOISE_BITS
        })
    })
}

/// Copies the bytes of one sector into a buffer of the largest sector size, padded with FFh.
pub fn pad_sector(bytes: &[u8]) -> SectorData {
    let mut data = [0xff; MAX_SIZE];
    data[..bytes.len()].copy_from_slice(bytes);
    data
}

/// Whether `sector` is unfit for data: restricted, or a copy of the device information sector (DIS).
pub fn is_unusable(part: &Part, restricted: &Restricted, sector: Sector) -> bool {
    restricted.sectors().contains(&sector) || part.is_dis_copy(sector)
}

/// Returns the number of bytes in all sectors of `part`.
pub fn array_size(part: &Part) -> usize {
    usize::from(part.sectors) * part.format.sector_size
}

/// Whether a dump of one part fits the other.
pub fn have_same_geometry(one: &Part, other: &Part) -> bool {
    (one.sectors, one.format) == (other.sectors, other.format)
}

/// A device information sector (DIS) that has passed validation, both parsed and as raw bytes.
pub struct ValidDis {
    pub dis: Dis,
    pub checks: CheckResults,
    pub raw: SectorData,
}

impl Dump {
    /// A complete dump that consists of `sectors` alone.
    pub fn new(part: &'static Part, sectors: Vec<SectorData>) -> Self {
        Self {
            part,
            sectors,
            dis: None,
            configuration: None,
            cut_short: false,
            missing: Vec::new(),
            unverified: false,
        }
    }

    /// Declares all but the first `count` sectors missing.
    pub fn cut_after(&mut self, count: usize) {
        self.cut_short = true;
        self.missing = self.part.each_sector().skip(count).collect();
        self.sectors
            .iter_mut()
            .skip(count)
            .for_each(|data| data.fill(0xff));
    }

    /// Whether the dump is all FFh or all 00h, with no device information sector (DIS) to show that
    /// a chip was there.
    pub fn is_blank(&self) -> bool {
        self.dis.is_none() && is_blank(&self.to_plain())
    }

    /// Whether a sector is all FFh or all 00h, tag included. An erased sector still has its tag.
    fn is_blank_sector(&self, data: &SectorData) -> bool {
        let bytes = &data[..self.part.format.sector_size];
        matches!(data[0], 0x00 | 0xff) && bytes.iter().all(|&byte| byte == data[0])
    }

    /// Describes the runs of blank sectors in the usable blocks of `map`, if there are any.
    ///
    /// A programmer reads such a run while it has no contact with the chip. The pages then pass for
    /// erased, or their blocks for bad, so the ECC does not show the loss. A full dump is exempt,
    /// because `nexflash dump` notices a loss of contact.
    pub fn describe_blank_runs(&self, map: &Map) -> Option<String> {
        if self.dis.is_some() {
            return None;
        }
        let unusable: Vec<Block> = map.unusable_blocks().collect();
        let sectors: Vec<Sector> = map
            .blocks()
            .filter(|block| !unusable.contains(block))
            .flat_map(|block| map.pages(block))
            .flat_map(|page| map.sectors(page))
            .filter(|sector| self.missing.binary_search(sector).is_err())
            .collect();
        let runs = sectors.split(|&sector| !self.is_blank_sector(self.sector(sector)));
        let blank: Vec<Sector> = runs
            .filter(|run| run.len() >= MIN_BLANK_RUN)
            .flatten()
            .copied()
            .collect();
        (!blank.is_empty()).then(|| {
            format!(
                "sectors {} are all FFh or 00h, without tags. Unless they were never used, their \
                 read has failed, and files may be missing or out of date. Read the chip again",
                sector_ranges(&blank)
            )
        })
    }

    /// Returns the first sector of a long run of FFh or 00h that ends a dump whose other sectors
    /// mostly start with the tag byte. A programmer reads such a run when the chip stops answering.
    fn blank_end(&self) -> Option<usize> {
        let is_blank = |data: &&SectorData| self.is_blank_sector(data);
        let run = self.sectors.iter().rev().take_while(is_blank).count();
        let start = self.sectors.len() - run;
        let tagged = self.sectors[..start].iter().filter(|data| data[0] == TAG);
        let is_suspect = self.dis.is_none() && run > self.missing.len() + MAX_BLANK_END;
        (is_suspect && tagged.count() > start * 3 / 4).then_some(start)
    }

    /// Whether the dump seems to lack some or all of the chip's data.
    pub fn is_incomplete(&self) -> bool {
        self.cut_short || self.is_blank() || self.blank_end().is_some()
    }

    /// Prints a warning for each reason not to trust the dump.
    pub fn warn_of_defects(&self) {
        if !self.missing.is_empty() {
            let missing = sector_ranges(&self.missing);
            eprintln!("warning: these sectors are missing, and are taken for FFh: {missing}");
        }
        if self.is_blank() {
            eprintln!("warning: {NO_ANSWER}");
        } else if let Some(start) = self.blank_end() {
            eprintln!("warning: from sector {start} on the dump is all FFh or 00h, without tags, so the chip seems to have stopped answering there. Read it again");
        }
        if self.unverified {
            eprintln!("warning: the dump is marked as unverified: the chip was read only once");
        }
    }

    /// Whether `sector` holds no user data, because it is among `restricted`, erased, or a copy of
    /// the device information sector (DIS).
    pub fn is_unused(&self, sector: Sector, restricted: &[Sector]) -> bool {
        let data = self.sector(sector);
        let start = if data[0] == TAG {
            1
        } else {
            RESTRICTED_MARK_SIZE
        };
        restricted.contains(&sector)
            || is_erased(&data[start..])
            || self.part.is_dis_copy(sector) && Dis::parse_identity(data).is_ok()
    }

    pub fn sector(&self, sector: Sector) -> &SectorData {
        &self.sectors[usize::from(sector.number())]
    }

    /// Parses the device information sector (DIS), or one of its copies in the last sectors. The
    /// choice follows the driver's rules.
    pub fn parse_dis(&self) -> Result<ValidDis, Damage> {
        let copies = self
            .part
            .dis_copies()
            .rev()
            .map(|sector| self.sector(sector));
        let sources: Vec<&SectorData> = self.dis.iter().chain(copies).collect();
        let candidate = |data: &&SectorData| {
            let (dis, checks) = Dis::parse(data)?;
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
                conflicts_with_tags: tagged && !checks.both_pass(),
                dis,
                checks,
            })
        };
        let candidates: Vec<_> = sources.iter().map(candidate).collect();
        // If the chip's own DIS passes all its checks, ignore the copies: they may have been
        // restored from another chip.
        let own_is_intact = self.dis.is_some()
            && candidates[0]
                .as_ref()
                .is_ok_and(|own| own.checks.both_pass());
        let (index, best) =
            nexflash::dis::choose(&candidates[..if own_is_intact { 1 } else { sources.len() }])?;
        Ok(ValidDis {
            dis: best.dis.clone(),
            checks: best.checks,
            raw: *sources[index],
        })
    }

    /// Returns the restricted (factory-defective) sectors from `given` (the `--restricted` option)
    /// or else from the device information sector (DIS). Returns `None` if the dump has no valid
    /// DIS and no list was given.
    pub fn listed_restricted(&self, given: Option<&[u16]>) -> Result<Option<Restricted>> {
        let Some(given) = given else {
            return Ok(self.parse_dis().ok().map(|info| info.dis.restricted));
        };
        let last = self.part.sectors - 1;
        Restricted::new(given.iter().copied(), self.part.sectors)
            .map(Some)
            .map_err(|_| anyhow!("--restricted takes up to 64 sectors from 0 to {last}"))
    }

    /// Returns the restricted (factory-defective) sectors from `given` or from the device
    /// information sector (DIS). With neither, it takes the sectors that lack the tag byte as
    /// restricted, and prints a warning.
    pub fn restricted(&self, given: Option<&[u16]>) -> Result<Restricted> {
        if let Some(listed) = self.listed_restricted(given)? {
            return Ok(listed);
        }
        if self.is_blank() {
            return Ok(Restricted::NONE);
        }
        // A sector of all FFh is not restricted: an interrupted program cycle leaves that.
        let is_restricted = |&sector: &Sector| {
            let data = self.sector(sector);
            data[0] != TAG && !is_erased(data) && !self.part.is_dis_copy(sector)
        };
        let untagged: Vec<u16> = self
            .part
            .each_sector()
            .take(self.blank_end().unwrap_or(usize::MAX))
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

    /// Serialises the dump as a plain dump: the sectors in order, and nothing else.
    pub fn to_plain(&self) -> Vec<u8> {
        let size = self.part.format.sector_size;
        self.sectors
            .iter()
            .flat_map(|data| &data[..size])
            .copied()
            .collect()
    }

    /// Serialises the dump as a full dump: sectors, configuration register and device information
    /// sector (DIS), and the marks of an unverified or partial read. Without a DIS the result is a
    /// plain dump.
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
        // Without these marks, the FFh of the missing sectors would pass for the chip's data.
        if let (Some(_), Some(first_missing)) = (self.dis, self.missing.first()) {
            let count = first_missing.number().to_be_bytes();
            bytes.extend([UNVERIFIED_MARK, PARTIAL_MARK, &count].concat());
        } else if self.unverified {
            bytes.extend(UNVERIFIED_MARK);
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
        // A dump always reads the same, so one read is enough.
        self.read(sector, into)
    }

    /// Drops the driver core's warnings, because each command prints its own list of damaged pages.
    fn warn(&mut self, _: fmt::Arguments<'_>) {}
}
