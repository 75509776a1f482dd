// SPDX-License-Identifier: GPL-2.0

//! Identifies a chip from its device information sector (DIS).
//!
//! The DIS is a read-only sector outside the array. Parts with 536-byte sectors also have two
//! copies of it in their last sectors, which are used if the DIS is damaged or the controller
//! cannot read all of it.

use core::fmt;

use super::{
    fingerprint::Fingerprint,
    link::{Heap, Link, Source},
    sector_io::SectorIo,
    settings::Settings,
    waiter::Waiter,
};
use crate::{
    dis::{self, Candidate, CheckResults, Damage, Dis, Identity, Restricted},
    error::{Error, Result},
    host::{Log, Memory},
    part::{Bus, Part, MAX_COPIES},
    sector::{distance, Sector, SectorData, MAX_SIZE, TAG},
};

/// How often identification is tried if it fails with a bus error or a power loss.
const ATTEMPTS: usize = 4;

/// The most bits in which a copy may differ from the device information sector (DIS), and still
/// count as made from this chip's DIS and not cloned from another chip.
const MAX_COPY_DISTANCE: u32 = 8;

/// The first step of a probe, as [`ProbeError::Failed`] names it.
const READ_DIS: &str = "read the DIS";

/// The result of identifying a chip from its device information sector (DIS).
pub struct ChipInfo {
    /// The part that the driver treats the chip as.
    pub part: &'static Part,
    /// The parsed DIS. It comes from a copy if the DIS itself is damaged.
    pub dis: Dis,
    /// Whether the checksums and the CRCs of the parsed DIS could be verified.
    pub checks: CheckResults,
    /// The bytes of the DIS, even if they are damaged. Bytes beyond the controller's longest read
    /// come from a copy.
    pub raw: SectorData,
}

/// Why a probe failed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ProbeError {
    /// A bus or chip error. The string names the step, and completes the phrase "cannot ...".
    Failed(&'static str, Error),
    /// The device information sector names an unknown part, or a part for the other bus.
    Unsupported(Identity),
    /// Neither the device information sector nor a copy of it is valid.
    Damaged(Damage),
    /// The controller's messages are too short to read the device information sector, and no copy
    /// is valid.
    MessagesTooShort,
    /// The SPI controller reports success for long transfers that it has not completed.
    Truncated,
}

impl ProbeError {
    /// Returns true if the chip gave no valid response to the first commands. On SPI, one cause is
    /// a controller that drops chip select between the two transfers of a command.
    pub fn is_unanswered(self) -> bool {
        matches!(self, Self::Failed(READ_DIS, Error::Silent | Error::Garbled))
    }
}

impl From<Error> for ProbeError {
    fn from(error: Error) -> Self {
        Self::Failed(READ_DIS, error)
    }
}

impl fmt::Display for ProbeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failed(step, error) => write!(f, "cannot {step}: {error}"),
            Self::Unsupported(identity) => match (identity.manufacturer(), identity.part()) {
                (Ok(_), Ok(part)) => match part.bus {
                    Bus::Spi => write!(f, "this is an {part}, which is no two-wire part"),
                    Bus::Nxs => write!(f, "this is an {part}, which is no SPI part"),
                },
                _ => write!(
                    f,
                    "unknown part {:#04x} of manufacturer {:#04x}",
                    identity.0[1], identity.0[0]
                ),
            },
            Self::Damaged(damage) => write!(
                f,
                "the DIS is damaged ({damage}), and no copy can replace it"
            ),
            Self::MessagesTooShort => f.write_str(
                "the SPI controller's messages are too short for the DIS: it takes 215 bytes",
            ),
            Self::Truncated => {
                f.write_str("the SPI controller cuts long transfers short, and reports no error")
            }
        }
    }
}

impl core::error::Error for ProbeError {}

/// The outcome of one attempt to read and evaluate the DIS.
enum Identification {
    /// A usable device information sector, or a usable copy of it. `index` is its position in
    /// [`DisReader::sectors`].
    Valid {
        dis: Dis,
        checks: CheckResults,
        index: usize,
    },
    Unsupported(Identity),
    Damaged(Damage),
    Truncated,
}

/// Reads the device information sector (DIS) and its copies, and decides which of them to use.
struct DisReader<'a, L> {
    io: &'a mut SectorIo<L>,
    /// The part that the caller expects.
    presumed: &'static Part,
    /// The part that is currently assumed. It decides the sector size and where the copies are.
    part: &'static Part,
    /// The bytes that have been read: the DIS at index 0, and then its copies from the last sector
    /// downwards.
    sectors: &'a mut [SectorData; 1 + MAX_COPIES],
}

/// The results of [`identify`] that outlive the probe.
pub(super) struct Identified<L: Link> {
    pub(super) info: Heap<L, ChipInfo>,
    pub(super) fingerprint: Heap<L, Fingerprint>,
}

/// Identifies the chip, and logs a warning for each defect of a DIS that is accepted.
#[inline(never)]
pub(super) fn identify<L: Link>(
    io: &mut SectorIo<L>,
    settings: &Settings,
) -> Result<Identified<L>, ProbeError> {
    let mut sectors = L::Host::allocate(|| const { [[0xff; MAX_SIZE]; 1 + MAX_COPIES] })?;
    let mut reader = DisReader {
        io,
        presumed: settings.presumed,
        part: settings.presumed,
        sectors: &mut sectors,
    };
    reader.set_part(settings.presumed);
    let rescue = settings.allows_rescue();
    let mut result = reader.run_checked(rescue);
    for _ in 1..ATTEMPTS {
        result = result.or_else(|_| reader.run_checked(rescue));
    }
    let reachable = reader.can_read_whole_dis();
    let (dis, checks, index) = match result? {
        Identification::Valid { dis, checks, index } => {
            reader.log_findings(checks, index);
            (dis, checks, index)
        }
        Identification::Truncated => return Err(ProbeError::Truncated),
        Identification::Unsupported(identity) if rescue => {
            let (dis, checks) = reader.rescue_unsupported(identity)?;
            (dis, checks, 0)
        }
        Identification::Unsupported(identity) => return Err(ProbeError::Unsupported(identity)),
        Identification::Damaged(damage) if rescue => {
            reader.set_part(settings.presumed);
            reader.read_original()?;
            reader.io.link.host().warn(format_args!(
                "the DIS is damaged ({damage}): the restricted sectors are not known"
            ));
            (Dis::UNKNOWN, CheckResults::NONE, 0)
        }
        Identification::Damaged(damage) if reachable => return Err(ProbeError::Damaged(damage)),
        Identification::Damaged(_) => return Err(ProbeError::MessagesTooShort),
    };

    // The DIS makes a better fingerprint than a copy, because firmware can clone a copy from
    // another chip.
    let has_dis = reader.part.has_dis;
    let index = if reachable && has_dis { 0 } else { index };
    let (part, source) = (
        reader.part,
        reader
            .copy_sector(index)
            .map_or(reader.original_source(), Source::Sector),
    );
    let data = sectors.get(index).ok_or(Error::OutOfRange)?;
    let fingerprint = L::Host::allocate(|| Fingerprint::new(source, data))?;
    let info = L::Host::allocate(|| ChipInfo {
        part,
        dis,
        checks,
        raw: *if has_dis { &sectors[0] } else { data },
    })?;
    Ok(Identified { info, fingerprint })
}

impl<L: Link> DisReader<'_, L> {
    fn can_read_whole_dis(&self) -> bool {
        self.io.link.max_read_len() >= dis::PARSED_SIZE
    }

    /// Returns where the DIS is read from. The first NX26F080 has it only in the array, so its last
    /// sector is used.
    fn original_source(&self) -> Source {
        let last = self.part.dis_copies().next_back();
        last.filter(|_| !self.part.has_dis)
            .map_or(Source::Dis, Source::Sector)
    }

    /// Returns the array sector whose copy goes into `self.sectors[index]`. Returns `None` for
    /// index 0, and if the part has too few copies.
    fn copy_sector(&self, index: usize) -> Option<Sector> {
        let taken = usize::from(!self.part.has_dis);
        self.part
            .dis_copies()
            .rev()
            .nth(index.checked_sub(1)? + taken)
    }

    fn set_part(&mut self, part: &'static Part) {
        self.part = part;
        self.io.set_part(part);
    }

    /// Evaluates the DIS, and then checks that the controller has not falsified the result by
    /// truncating transfers.
    fn run_checked(&mut self, rescue: bool) -> Result<Identification> {
        let outcome = self.run();
        match outcome {
            Ok(Identification::Unsupported(_)) if rescue => self.set_part(self.presumed),
            // An unsupported chip may lack the sectors that the check reads.
            Ok(Identification::Unsupported(_)) => return outcome,
            Ok(_) | Err(Error::Garbled) => (),
            Err(_) => return outcome,
        }
        match self.io.link.truncates_transfers(self.part)? {
            true => Ok(Identification::Truncated),
            false => outcome,
        }
    }

    /// Accepts an unsupported chip as the part that the caller expects. Keeps the chip's list of
    /// restricted (factory-defective) sectors if that part has all of them.
    fn rescue_unsupported(&mut self, identity: Identity) -> Result<(Dis, CheckResults)> {
        self.read_original()?;
        let (part, log) = (self.part, self.io.link.host());
        log.warn(format_args!(
            "{}: reading it as an {part}, read-only. The data is wrong if its commands or sectors differ",
            ProbeError::Unsupported(identity)
        ));
        let fits = |(dis, _): &(Dis, CheckResults)| {
            let last = dis.restricted.sectors().last();
            last.is_none_or(|sector| sector.number() < part.sectors)
        };
        let parsed = Dis::parse(&self.sectors[0]).ok().filter(fits);
        Ok(parsed.unwrap_or_else(|| {
            log.warn(format_args!(
                "its DIS does not fit an {part}: the restricted sectors are not known"
            ));
            let restricted = Restricted::NONE;
            (
                Dis {
                    identity,
                    restricted,
                },
                CheckResults::NONE,
            )
        }))
    }

    /// Makes one attempt to identify the chip.
    fn run(&mut self) -> Result<Identification> {
        Waiter::wake(&mut self.io.link)?;
        // Read the part code first, because it decides the length of the DIS and where the copies
        // are.
        let mut start = [0; dis::PART_CODE_OFFSET + 1];
        if self.part.has_dis && self.io.link.max_read_len() >= start.len() {
            self.io.link.read(Source::Dis, 0, &mut start)?;
        }
        let named = Part::with_code(start[dis::PART_CODE_OFFSET]).filter(|part| part.bus == L::BUS);
        self.set_part(named.unwrap_or(self.part));

        let mut outcome = self.evaluate()?;
        // If the part code itself is damaged, the copies were looked for in the wrong sectors.
        if matches!(outcome, Identification::Damaged(_)) && self.part != self.presumed {
            self.set_part(self.presumed);
            outcome = self.evaluate()?;
        }
        if let Identification::Valid { dis, checks, .. } = &outcome {
            let Some(part) = dis.identity.part_on(L::BUS) else {
                return Ok(Identification::Unsupported(dis.identity));
            };
            // One wrong bit in each field makes both checks look like unknown algorithms. So an
            // unexpected part needs a passing check or a copy to confirm it.
            if part != self.presumed && part.dis_copy_count == 0 && !(checks.checksum || checks.crc)
            {
                return Ok(Identification::Damaged(Damage::Part));
            }
            // The first read of the part code was corrupted, so start again with the right part.
            if part != self.part {
                self.set_part(part);
                return Err(Error::Garbled);
            }
        }
        Ok(outcome)
    }

    /// Reads the DIS into `self.sectors[0]`. If the controller cannot read all of it, the rest
    /// comes from a copy.
    fn read_original(&mut self) -> Result {
        let short = self.io.link.max_read_len() < self.io.sector_size;
        if let Some(copy) = self.copy_sector(1).filter(|_| short) {
            self.io
                .read_steady(Source::Sector(copy), &mut self.sectors[0], &mut |_| ())?;
        }
        let steady =
            self.io
                .read_steady(self.original_source(), &mut self.sectors[0], &mut |_| ())?;
        match (steady, self.part.has_dis) {
            (true, _) => (),
            (false, true) => return Err(Error::Garbled),
            // A DIS that is stored in the array can have unstable bits. Treat it as damaged.
            (false, false) => self.sectors[0].fill(0),
        }
        Ok(())
    }

    /// Reads the DIS, and also its copies unless its own checksums and CRCs pass. Picks the one to
    /// use.
    fn evaluate(&mut self) -> Result<Identification> {
        self.read_original()?;
        let reachable = self.can_read_whole_dis();
        // Stop early for an unsupported part, which may lack the sectors that would hold the
        // copies.
        match Dis::parse_identity(&self.sectors[0]) {
            Ok((identity, checks)) if checks.both_pass() && identity.part_on(L::BUS).is_none() => {
                return Ok(Identification::Unsupported(identity))
            }
            _ => (),
        }
        match Dis::parse(&self.sectors[0]) {
            Ok((dis, checks)) if checks.both_pass() && reachable => {
                return Ok(Identification::Valid {
                    dis,
                    checks,
                    index: 0,
                })
            }
            _ => (),
        }

        let mut sources = [const { Err(Damage::Sync) }; 1 + MAX_COPIES];
        let [first, others @ ..] = &mut sources;
        if reachable {
            *first = self.candidate(0, false)?;
        }
        for (index, source) in (1..).zip(others) {
            let Some(sector) = self.copy_sector(index) else {
                break;
            };
            self.io.read_steady(
                Source::Sector(sector),
                &mut self.sectors[index],
                &mut |_| (),
            )?;
            let close = distance(&self.sectors[0][..dis::PARSED_SIZE], &self.sectors[index])
                <= MAX_COPY_DISTANCE;
            *source = self.candidate(index, close && (first.is_err() || !reachable))?;
        }
        Ok(match dis::choose(&sources) {
            Ok((index, best)) => Identification::Valid {
                dis: best.dis.clone(),
                checks: best.checks,
                index,
            },
            Err(damage) => Identification::Damaged(damage),
        })
    }

    /// Parses `self.sectors[index]`, and checks that no sector on its restricted list is tagged as
    /// usable. That check is skipped if `trust_over_tags` is set and the checksums and CRCs pass.
    fn candidate(
        &mut self,
        index: usize,
        trust_over_tags: bool,
    ) -> Result<Result<Candidate, Damage>> {
        let (dis, checks) = match Dis::parse(&self.sectors[index]) {
            Ok(parsed) => parsed,
            Err(damage) => return Ok(Err(damage)),
        };
        let mut conflicts_with_tags = false;
        if !(trust_over_tags && checks.both_pass()) {
            let listed = dis.restricted.sectors().iter();
            for &sector in listed.filter(|&&sector| !self.part.is_dis_copy(sector)) {
                let mut tag = [0];
                self.io.link.read(Source::Sector(sector), 0, &mut tag)?;
                conflicts_with_tags |= tag == [TAG];
            }
        }
        Ok(Ok(Candidate {
            dis,
            checks,
            conflicts_with_tags,
        }))
    }

    /// Logs the use of a copy, and each kind of check that could not be verified.
    fn log_findings(&mut self, checks: CheckResults, index: usize) {
        let (reachable, copy) = (self.can_read_whole_dis(), self.copy_sector(index));
        let log = self.io.link.host();
        if !reachable {
            log.info(format_args!(
                "the SPI controller's messages are too short for the DIS: using its copies"
            ));
        } else if let Some(copy) = copy {
            log.warn(format_args!(
                "the DIS is damaged: using its copy in sector {copy}"
            ));
        }
        for (holds, check) in [(checks.checksum, "checksum"), (checks.crc, "CRC")] {
            if !holds {
                log.warn(format_args!(
                    "the DIS has an unknown kind of {check}: the chip works, but keep a dump of it"
                ));
            }
        }
    }
}
