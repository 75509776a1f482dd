// SPDX-License-Identifier: GPL-2.0

//! Finding out which chip this is, and later that it still is.

use kernel::{device::Device, prelude::*};

use super::{command::Memory, port::Port, ready, registers::Status, ATTEMPTS};
use crate::{
    dis::{self, Candidate, Damage, Dis, Identity, Proof},
    fault::{Fault, Outcome},
    geometry::{distance, Image, Sector, SECTOR_SIZE, TAG},
};

/// A copy that is this few bits away from the DIS is a copy of that DIS, whatever the tags say.
const CLOSE: u32 = 8;

const SOURCES: [Memory; 3] = [
    Memory::Dis,
    Memory::Sector(Sector::DIS_COPIES[1]),
    Memory::Sector(Sector::DIS_COPIES[0]),
];

/// What the chip says about itself.
pub(crate) struct Papers {
    pub(crate) dis: Dis,
    /// The DIS as it is, even if damaged. What the controller cannot reach is from a copy.
    pub(crate) raw: Image,
}

/// The bytes that the chip was identified by.
pub(super) struct Fingerprint {
    source: Memory,
    image: KBox<Image>,
}

impl Fingerprint {
    /// Succeeds if the chip is the same, which also shows that the bus can carry a whole sector.
    pub(super) fn compare(&self, port: &mut Port) -> Outcome {
        let mut found = *self.image;
        port.read_whole(self.source, &mut found)?;
        let mut same = found == *self.image;
        if same {
            return Ok(());
        }
        let inspect = &mut |image: &Image| same |= *image == *self.image;
        let steady = port.read_steady(self.source, &mut found, inspect)?;
        match (same, steady) {
            (true, _) => Ok(()),
            (false, true) => Err(Fault::Swapped),
            (false, false) => Err(Fault::Garbled),
        }
    }
}

/// Gets a chip in any state to listen.
pub(super) fn wake(port: &mut Port) -> Outcome<Status> {
    // After power-up the chip ignores its first command.
    match port.status() {
        Ok(status) if !status.busy() => Ok(status),
        _ => ready::poll(port),
    }
}

enum Finding {
    Ours {
        dis: Dis,
        proof: Proof,
        source: usize,
    },
    Other(Identity),
    Damaged(Damage),
}

/// Reads the DIS and decides on it. Logs all that the user should know.
#[inline(never)]
pub(super) fn identify(
    device: &Device,
    port: &mut Port,
    rescue: bool,
) -> Result<(KBox<Papers>, Fingerprint)> {
    let mut images = KBox::init(pin_init::init_zeroed::<[Image; 3]>(), GFP_KERNEL)?;
    let mut result = examine(port, &mut images);
    for _ in 1..ATTEMPTS {
        if result.is_err() {
            result = examine(port, &mut images);
        }
    }
    let finding = result.inspect_err(|fault| dev_err!(device, "cannot read the DIS: {fault}\n"))?;

    let reachable = port.reach() >= dis::USED;
    let (dis, source) = match finding {
        Finding::Ours { dis, proof, source } => {
            if !reachable {
                dev_info!(
                    device,
                    "the SPI controller's messages are too short for the DIS: using its copies\n"
                );
            } else if let Some(Memory::Sector(copy)) = SOURCES.get(source) {
                dev_warn!(
                    device,
                    "the DIS is damaged: using its copy in sector {copy}\n"
                );
            }
            for (holds, check) in [(proof.checksum, "checksum"), (proof.crc, "CRC")] {
                if !holds {
                    dev_warn!(device, "the DIS has an unknown kind of {check}: please report the output of flash_otp_dump -f\n");
                }
            }
            (dis, source)
        }
        Finding::Other(identity) => {
            match (identity.manufacturer(), identity.part()) {
                (Ok(_), Ok(part)) => dev_err!(device, "this is an {part}: only the NX25F080A is supported\n"),
                _ => dev_err!(device, "unknown part {:#04x} of manufacturer {:#04x}: only the NX25F080A is supported\n", identity.0[1], identity.0[0]),
            }
            return Err(ENODEV);
        }
        Finding::Damaged(damage) if rescue => {
            dev_warn!(
                device,
                "the DIS is damaged ({damage}): the restricted sectors are not known\n"
            );
            (Dis::UNKNOWN, 0)
        }
        Finding::Damaged(damage) => {
            if !reachable {
                dev_err!(
                    device,
                    "the SPI controller's messages are too short for the DIS: it takes 215 bytes\n"
                );
            }
            dev_err!(device, "the DIS is damaged ({damage}), and no copy can replace it. To rescue the data, set read-only and nexflash,sector-map = \"direct\"\n");
            return Err(EBADMSG);
        }
    };

    // The DIS itself is preferred, since no firmware can have copied it from another chip.
    let source = if reachable { 0 } else { source };
    let (&source, image) = SOURCES
        .iter()
        .zip(images.iter())
        .nth(source)
        .ok_or(EINVAL)?;
    let raw = &images[0];
    let papers = KBox::init(init!(Papers { dis, raw: *raw }), GFP_KERNEL)?;
    let image = KBox::new(*image, GFP_KERNEL)?;
    Ok((papers, Fingerprint { source, image }))
}

/// Reads as many of [`SOURCES`] into `images` as it takes.
fn examine(port: &mut Port, images: &mut [Image; 3]) -> Outcome<Finding> {
    wake(port)?;
    let reachable = port.reach() >= dis::USED;
    let [original, copies @ ..] = images;
    if port.reach() < SECTOR_SIZE {
        port.read_steady(SOURCES[1], original, &mut |_| ())?;
    }
    if !port.read_steady(Memory::Dis, original, &mut |_| ())? {
        return Err(Fault::Garbled);
    }

    // A smaller part has no sectors where we would look for the copies.
    match Dis::identify(original) {
        Ok((identity, proof)) if proof.is_complete() && !identity.is_nx25f080a() => {
            return Ok(Finding::Other(identity))
        }
        _ => (),
    }
    match Dis::parse(original) {
        Ok((dis, proof)) if proof.is_complete() && reachable => {
            return Ok(Finding::Ours {
                dis,
                proof,
                source: 0,
            })
        }
        _ => (),
    }

    let mut sources = [const { Err(Damage::Sync) }; 3];
    let [first, others @ ..] = &mut sources;
    if reachable {
        *first = candidate(port, original, false)?;
    }
    for ((source, copy), &memory) in others.iter_mut().zip(copies).zip(&SOURCES[1..]) {
        port.read_steady(memory, copy, &mut |_| ())?;
        let close = distance(&original[..dis::USED], &copy[..dis::USED]) <= CLOSE;
        *source = candidate(port, copy, close && (first.is_err() || !reachable))?;
    }
    Ok(match dis::choose(&sources) {
        Ok((_, best)) if !best.dis.identity.is_nx25f080a() => Finding::Other(best.dis.identity),
        Ok((source, best)) => Finding::Ours {
            dis: best.dis.clone(),
            proof: best.proof,
            source,
        },
        Err(damage) => Finding::Damaged(damage),
    })
}

/// Parses `image` and holds it against the tags, unless it is `vouched` for and proves itself.
fn candidate(port: &mut Port, image: &Image, vouched: bool) -> Outcome<Result<Candidate, Damage>> {
    let (dis, proof) = match Dis::parse(image) {
        Ok(parsed) => parsed,
        Err(damage) => return Ok(Err(damage)),
    };
    let mut contradicted = false;
    if !(vouched && proof.is_complete()) {
        let listed = dis.restricted.sectors().iter();
        for &sector in listed.filter(|sector| !Sector::DIS_COPIES.contains(sector)) {
            let mut tag = [0];
            port.read(Memory::Sector(sector), 0, &mut tag)?;
            contradicted |= tag == [TAG];
        }
    }
    Ok(Ok(Candidate {
        dis,
        proof,
        contradicted,
    }))
}
