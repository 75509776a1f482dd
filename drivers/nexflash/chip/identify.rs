// SPDX-License-Identifier: GPL-2.0

//! Finding out which chip this is.

use core::fmt;

use super::{
    command::Source, fingerprint::Fingerprint, port::Port, settings::Settings, waiter::Waiter,
};
use crate::{
    dis::{self, Candidate, Damage, Dis, Identity, Proof},
    fault::{Fault, Outcome},
    host::Host,
    part::{Bus, Part, MAX_COPIES},
    sector::{distance, Image, Sector, MAX_SIZE, TAG},
};

/// How often the DIS is examined while the bus or the power fails that.
const ATTEMPTS: usize = 4;

/// A copy that is this few bits away from the DIS is a copy of that DIS, whatever the tags say.
const CLOSE: u32 = 8;

/// What the chip says about itself.
pub struct Papers {
    /// The part that it is run as.
    pub part: &'static Part,
    /// What its DIS, or a copy of that, says.
    pub dis: Dis,
    /// Which of the checks on that hold.
    pub proof: Proof,
    /// The DIS as it is, even if damaged. What the controller cannot reach is from a copy.
    pub raw: Image,
}

/// Why a chip is not taken on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Refusal {
    /// The step that is named has failed.
    Failed(&'static str, Fault),
    /// It is no part of NexFlash's for this bus.
    Stranger(Identity),
    /// Neither its DIS nor a copy can be believed.
    Damaged(Damage),
    /// The controller cannot read all of the DIS, and no copy can be believed.
    OutOfReach,
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Self {
        Self::Failed("read the DIS", fault)
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failed(step, fault) => write!(f, "cannot {step}: {fault}"),
            Self::Stranger(identity) => match (identity.manufacturer(), identity.part()) {
                (Ok(_), Ok(part)) => write!(f, "this is an {part}, which is no SPI part"),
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
            Self::OutOfReach => f.write_str(
                "the SPI controller's messages are too short for the DIS: it takes 215 bytes",
            ),
        }
    }
}

impl core::error::Error for Refusal {}

enum Finding {
    /// `index` is that of its image.
    Sound {
        dis: Dis,
        proof: Proof,
        index: usize,
    },
    Stranger(Identity),
    Damaged(Damage),
}

/// An inquiry into the DIS and its copies.
struct Examination<'a, H> {
    port: &'a mut Port<H>,
    /// What the chip was taken for at first, and what it is taken for now.
    presumed: &'static Part,
    part: &'static Part,
    /// The DIS, and then the copies, the last first.
    images: &'a mut [Image; 1 + MAX_COPIES],
}

/// What is kept of the examination.
pub(super) struct Identified<H: Host> {
    pub(super) papers: H::Box<Papers>,
    pub(super) fingerprint: H::Box<Fingerprint>,
}

/// Reads the DIS and decides on it. Logs all that the user should know of a chip that it accepts.
#[inline(never)]
pub(super) fn identify<H: Host>(
    port: &mut Port<H>,
    settings: &Settings,
) -> Result<Identified<H>, Refusal> {
    let mut images = H::allocate(|| const { [[0xff; MAX_SIZE]; 1 + MAX_COPIES] })?;
    let mut examination = Examination {
        port,
        presumed: settings.presumed,
        part: settings.presumed,
        images: &mut images,
    };
    let mut result = examination.run();
    for _ in 1..ATTEMPTS {
        result = result.or_else(|_| examination.run());
    }
    let reachable = examination.is_reachable();
    let (dis, proof, index) = match result? {
        Finding::Sound { dis, proof, index } => {
            examination.report(proof, index);
            (dis, proof, index)
        }
        Finding::Stranger(identity) => return Err(Refusal::Stranger(identity)),
        Finding::Damaged(damage) if settings.rescue => {
            examination.assume(settings.presumed);
            examination.read_original()?;
            examination.port.host.warn(format_args!(
                "the DIS is damaged ({damage}): the restricted sectors are not known"
            ));
            (
                Dis::UNKNOWN,
                Proof {
                    checksum: false,
                    crc: false,
                },
                0,
            )
        }
        Finding::Damaged(damage) if reachable => return Err(Refusal::Damaged(damage)),
        Finding::Damaged(_) => return Err(Refusal::OutOfReach),
    };

    // The DIS itself is preferred, since no firmware can have copied it from another chip.
    let index = if reachable { 0 } else { index };
    let (part, source) = (
        examination.part,
        examination.copy(index).map_or(Source::Dis, Source::Sector),
    );
    let image = images.get(index).ok_or(Fault::OutOfRange)?;
    let fingerprint = H::allocate(|| Fingerprint::new(source, image))?;
    let papers = H::allocate(|| Papers {
        part,
        dis,
        proof,
        raw: images[0],
    })?;
    Ok(Identified {
        papers,
        fingerprint,
    })
}

impl<H: Host> Examination<'_, H> {
    fn is_reachable(&self) -> bool {
        self.port.reach() >= dis::USED
    }

    /// The sector that image `index` comes from, unless that is the DIS itself.
    fn copy(&self, index: usize) -> Option<Sector> {
        self.part.dis_copies().rev().nth(index.checked_sub(1)?)
    }

    fn assume(&mut self, part: &'static Part) {
        self.part = part;
        self.port.sector_size = part.format.sector_size;
    }

    fn run(&mut self) -> Outcome<Finding> {
        Waiter::wake(self.port)?;
        // The part decides how long the DIS is, and where there are copies.
        let mut start = [0; dis::PART_CODE + 1];
        if self.port.reach() >= start.len() {
            self.port.read(Source::Dis, 0, &mut start)?;
        }
        let named = Part::with_code(start[dis::PART_CODE]).filter(|part| part.bus == Bus::Spi);
        self.assume(named.unwrap_or(self.part));

        let mut finding = self.examine()?;
        // The damage may be in that very byte, and have hidden the copies.
        if matches!(finding, Finding::Damaged(_)) && self.part != self.presumed {
            self.assume(self.presumed);
            finding = self.examine()?;
        }
        if let Finding::Sound { dis, proof, .. } = &finding {
            let Some(part) = dis.identity.part_on(Bus::Spi) else {
                return Ok(Finding::Stranger(dis.identity));
            };
            // A flip in each field looks like checks of an unknown kind.
            if part != self.presumed && part.copies == 0 && !(proof.checksum || proof.crc) {
                return Ok(Finding::Damaged(Damage::Part));
            }
            // Noise has hit the first read.
            if part != self.part {
                self.assume(part);
                return Err(Fault::Garbled);
            }
        }
        Ok(finding)
    }

    fn read_original(&mut self) -> Outcome {
        let short = self.port.reach() < self.port.sector_size;
        if let Some(copy) = self.copy(1).filter(|_| short) {
            self.port
                .read_steady(Source::Sector(copy), &mut self.images[0], &mut |_| ())?;
        }
        let steady = self
            .port
            .read_steady(Source::Dis, &mut self.images[0], &mut |_| ())?;
        steady.then_some(()).ok_or(Fault::Garbled)
    }

    /// Reads as many of the images as it takes.
    fn examine(&mut self) -> Outcome<Finding> {
        self.read_original()?;
        let reachable = self.is_reachable();
        // A stranger may have no sectors where we would look for the copies.
        match Dis::identify(&self.images[0]) {
            Ok((identity, proof))
                if proof.is_complete() && identity.part_on(Bus::Spi).is_none() =>
            {
                return Ok(Finding::Stranger(identity))
            }
            _ => (),
        }
        match Dis::parse(&self.images[0]) {
            Ok((dis, proof)) if proof.is_complete() && reachable => {
                return Ok(Finding::Sound {
                    dis,
                    proof,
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
            let Some(sector) = self.copy(index) else {
                break;
            };
            self.port
                .read_steady(Source::Sector(sector), &mut self.images[index], &mut |_| ())?;
            let close = distance(&self.images[0][..dis::USED], &self.images[index]) <= CLOSE;
            *source = self.candidate(index, close && (first.is_err() || !reachable))?;
        }
        Ok(match dis::choose(&sources) {
            Ok((index, best)) => Finding::Sound {
                dis: best.dis.clone(),
                proof: best.proof,
                index,
            },
            Err(damage) => Finding::Damaged(damage),
        })
    }

    /// Parses an image and holds it against the tags, unless it is `vouched` for and proves itself.
    fn candidate(&mut self, index: usize, vouched: bool) -> Outcome<Result<Candidate, Damage>> {
        let (dis, proof) = match Dis::parse(&self.images[index]) {
            Ok(parsed) => parsed,
            Err(damage) => return Ok(Err(damage)),
        };
        let mut contradicted = false;
        if !(vouched && proof.is_complete()) {
            let listed = dis.restricted.sectors().iter();
            for &sector in listed.filter(|&&sector| !self.part.is_dis_copy(sector)) {
                let mut tag = [0];
                self.port.read(Source::Sector(sector), 0, &mut tag)?;
                contradicted |= tag == [TAG];
            }
        }
        Ok(Ok(Candidate {
            dis,
            proof,
            contradicted,
        }))
    }

    fn report(&mut self, proof: Proof, index: usize) {
        let (reachable, copy) = (self.is_reachable(), self.copy(index));
        let log = &mut self.port.host;
        if !reachable {
            log.inform(format_args!(
                "the SPI controller's messages are too short for the DIS: using its copies"
            ));
        } else if let Some(copy) = copy {
            log.warn(format_args!(
                "the DIS is damaged: using its copy in sector {copy}"
            ));
        }
        for (holds, check) in [(proof.checksum, "checksum"), (proof.crc, "CRC")] {
            if !holds {
                log.warn(format_args!(
                    "the DIS has an unknown kind of {check}: please send it to the project"
                ));
            }
        }
    }
}
