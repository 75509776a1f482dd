// SPDX-License-Identifier: GPL-2.0

//! Finding out which chip this is.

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

/// How often the DIS is examined while the bus or the power fails that.
const ATTEMPTS: usize = 4;

/// A copy that is this few bits away from the DIS is a copy of that DIS, whatever the tags say.
const MAX_COPY_DISTANCE: u32 = 8;

/// The first step of a probe, as [`ProbeError::Failed`] names it.
const READ_DIS: &str = "read the DIS";

/// What the chip says about itself.
pub struct ChipInfo {
    /// The part that it is run as.
    pub part: &'static Part,
    /// What its DIS, or a copy of that, says.
    pub dis: Dis,
    /// Which of the checks on that hold.
    pub checks: CheckResults,
    /// The DIS as it is, even if damaged. What the controller cannot reach is from a copy.
    pub raw: SectorData,
}

/// Why a chip is not taken on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ProbeError {
    /// The step that is named has failed.
    Failed(&'static str, Error),
    /// It is no part of NexFlash's for this bus.
    Unsupported(Identity),
    /// Neither its DIS nor a copy can be believed.
    Damaged(Damage),
    /// The controller cannot read all of the DIS, and no copy can be believed.
    MessagesTooShort,
    /// The SPI controller reports success for long transfers that it has not completed.
    Truncated,
}

impl ProbeError {
    /// Whether the chip has not answered its first commands. On SPI, one cause is a chip select
    /// that the controller drops between the two transfers of a command.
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

enum Identification {
    /// `index` is that of its image.
    Valid {
        dis: Dis,
        checks: CheckResults,
        index: usize,
    },
    Unsupported(Identity),
    Damaged(Damage),
    Truncated,
}

/// An inquiry into the DIS and its copies.
struct DisReader<'a, L> {
    io: &'a mut SectorIo<L>,
    /// What the chip was taken for at first, and what it is taken for now.
    presumed: &'static Part,
    part: &'static Part,
    /// The DIS, and then the copies, the last first.
    sectors: &'a mut [SectorData; 1 + MAX_COPIES],
}

/// What is kept of the examination.
pub(super) struct Identified<L: Link> {
    pub(super) info: Heap<L, ChipInfo>,
    pub(super) fingerprint: Heap<L, Fingerprint>,
}

/// Reads the DIS and decides on it. Logs all that the user should know of a chip that it accepts.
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

    // The DIS itself is preferred, since no firmware can have copied it from another chip.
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

    /// Where the DIS itself is. In a part that has only copies, the last one stands in for it.
    fn original_source(&self) -> Source {
        let last = self.part.dis_copies().next_back();
        last.filter(|_| !self.part.has_dis)
            .map_or(Source::Dis, Source::Sector)
    }

    /// The sector that image `index` comes from, unless that is the DIS itself.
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

    /// Examines the DIS, and then makes sure that the controller has not falsified the result.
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

    /// Accepts an unsupported chip as the presumed part, with its list of restricted sectors if
    /// that fits the part.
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

    fn run(&mut self) -> Result<Identification> {
        Waiter::wake(&mut self.io.link)?;
        // The part decides how long the DIS is, and where there are copies.
        let mut start = [0; dis::PART_CODE_OFFSET + 1];
        if self.part.has_dis && self.io.link.max_read_len() >= start.len() {
            self.io.link.read(Source::Dis, 0, &mut start)?;
        }
        let named = Part::with_code(start[dis::PART_CODE_OFFSET]).filter(|part| part.bus == L::BUS);
        self.set_part(named.unwrap_or(self.part));

        let mut outcome = self.evaluate()?;
        // The damage may be in that very byte, and have hidden the copies.
        if matches!(outcome, Identification::Damaged(_)) && self.part != self.presumed {
            self.set_part(self.presumed);
            outcome = self.evaluate()?;
        }
        if let Identification::Valid { dis, checks, .. } = &outcome {
            let Some(part) = dis.identity.part_on(L::BUS) else {
                return Ok(Identification::Unsupported(dis.identity));
            };
            // A flip in each field looks like checks of an unknown kind.
            if part != self.presumed && part.copies == 0 && !(checks.checksum || checks.crc) {
                return Ok(Identification::Damaged(Damage::Part));
            }
            // Noise has hit the first read.
            if part != self.part {
                self.set_part(part);
                return Err(Error::Garbled);
            }
        }
        Ok(outcome)
    }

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
            // A sector of the array may flicker, and then counts as damaged.
            (false, false) => self.sectors[0].fill(0),
        }
        Ok(())
    }

    /// Reads as many of the images as it takes.
    fn evaluate(&mut self) -> Result<Identification> {
        self.read_original()?;
        let reachable = self.can_read_whole_dis();
        // A stranger may have no sectors where we would look for the copies.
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

    /// Parses an image and holds it against the tags, unless it is `trust_over_tags` for and proves itself.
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

    fn log_findings(&mut self, checks: CheckResults, index: usize) {
        let (reachable, copy) = (self.can_read_whole_dis(), self.copy_sector(index));
        let log = self.io.link.host();
        if !reachable {
            log.inform(format_args!(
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
