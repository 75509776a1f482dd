// SPDX-License-Identifier: GPL-2.0

//! The device information sector (DIS), as application note SFAN-02.1 lays it out.

use core::ops::Range;

use super::{
    grade::Grade,
    part::{Part, Sector, LARGEST_SECTOR, TAG},
};

/// Bytes 45 to 50 of the DIS: manufacturer, part code, package and speed, temperature grade and
/// voltage, and two option bytes.
pub(crate) type DeviceId = [u8; 6];

/// The bytes of the device ID field. A 16-bit checksum and a 16-bit CRC follow them.
const ID_FIELD: Range<usize> = 44..52;
/// The bytes of the restricted-sector list. A 16-bit checksum and a 16-bit CRC follow them.
const LIST_FIELD: Range<usize> = 72..202;

/// The offsets in the DIS that hold C9h.
const SYNC_BYTES: [usize; 4] = [0, 44, 72, 73];
const DEVICE_ID: Range<usize> = 45..51;
const SPEED: usize = 47;
const VOLTAGE: usize = 48;
/// The bytes of the device information sector that list the restricted (factory-defective) sectors,
/// high byte first. Unused entries are FFFFh.
const ADDRESSES: Range<usize> = 74..202;
const CHECKSUM_SEED: u16 = 0x544e;

/// What a checksum in the device information sector (DIS) adds up. The application note leaves that
/// open.
#[derive(Clone, Copy)]
pub(crate) enum Checksum {
    Bytes,
    Words,
    SwappedWords,
    /// A sum that the note does not allow, to test a host with a DIS that it cannot verify.
    Unknown,
}

impl Checksum {
    fn of(self, bytes: &[u8]) -> u16 {
        let terms = bytes.chunks_exact(2).map(|pair| match self {
            Self::Bytes => u16::from(pair[0]) + u16::from(pair[1]),
            Self::Words => u16::from_be_bytes([pair[0], pair[1]]),
            Self::SwappedWords => u16::from_le_bytes([pair[0], pair[1]]),
            Self::Unknown => u16::from(pair[0]) * 3 + u16::from(pair[1]) * 5,
        });
        terms.fold(CHECKSUM_SEED, u16::wrapping_add)
    }
}

/// The bit order of a CRC in the device information sector (DIS). The application note leaves that
/// open.
#[derive(Clone, Copy)]
pub(crate) enum Crc {
    MsbFirst,
    LsbFirst,
    /// A polynomial that the note does not allow, to test a host with a DIS that it cannot verify.
    Unknown,
}

impl Crc {
    fn of(self, initial: u16, bytes: &[u8]) -> u16 {
        let divide = |polynomial: u16| {
            move |crc: u16, byte: u8| {
                (0..8).fold(crc ^ (u16::from(byte) << 8), |crc, _| {
                    (crc << 1) ^ ((crc >> 15) * polynomial)
                })
            }
        };
        let bytes = bytes.iter().copied();
        match self {
            Self::MsbFirst => bytes.fold(initial, divide(0x1021)),
            Self::LsbFirst => bytes
                .map(u8::reverse_bits)
                .fold(initial.reverse_bits(), divide(0x1021))
                .reverse_bits(),
            Self::Unknown => bytes.fold(initial, divide(0x8005)),
        }
    }
}

/// One choice for each detail of the DIS's checksums and CRCs that the application note leaves
/// open.
#[derive(Clone, Copy)]
pub(crate) struct Checks {
    pub(crate) checksum: Checksum,
    pub(crate) crc: Crc,
    pub(crate) crc_initial: u16,
    pub(crate) little_endian: bool,
}

impl Checks {
    /// Computes the checksum and the CRC of both fields of `dis`, and stores them after each field.
    pub(crate) fn write_to(&self, dis: &mut Sector) {
        let bytes = |value: u16| match self.little_endian {
            true => value.to_le_bytes(),
            false => value.to_be_bytes(),
        };
        for Range { start, end } in [ID_FIELD, LIST_FIELD] {
            let checksum = self.checksum.of(&dis[start..end]);
            dis[end..end + 2].copy_from_slice(&bytes(checksum));
            let crc = self.crc.of(self.crc_initial, &dis[start..end + 2]);
            dis[end + 2..end + 4].copy_from_slice(&bytes(crc));
        }
    }
}

/// Builds a device information sector (DIS) as the factory writes it. `restricted` must be in
/// ascending order.
pub(crate) fn build(id: &DeviceId, restricted: &[u16], checks: &Checks) -> Sector {
    let mut dis = [0xff; LARGEST_SECTOR];
    for offset in SYNC_BYTES {
        dis[offset] = TAG;
    }
    dis[DEVICE_ID].copy_from_slice(id);
    for (at, sector) in ADDRESSES.step_by(2).zip(restricted) {
        dis[at..at + 2].copy_from_slice(&sector.to_be_bytes());
    }
    checks.write_to(&mut dis);
    dis
}

fn addresses(dis: &[u8]) -> impl Iterator<Item = usize> + Clone + '_ {
    dis[ADDRESSES]
        .chunks_exact(2)
        .map(|pair| u16::from_be_bytes([pair[0], pair[1]]).into())
}

/// Returns the restricted sectors that `dis` lists, without entries that lie outside the array.
pub(crate) fn restricted<'a>(part: &'a Part, dis: &'a [u8]) -> impl Iterator<Item = usize> + 'a {
    addresses(dis).filter(|sector| *sector < part.sectors)
}

/// Returns the timing limits for the speed and voltage codes in `dis`.
pub(crate) fn grade(dis: &[u8]) -> &'static Grade {
    Grade::of(dis[SPEED] & 0x0f, dis[VOLTAGE] & 0x0f)
}

/// Picks the most trustworthy of the `copies` of the DIS: first by correct checksums, then by a
/// well-ordered sector list. Returns `None` if no copy has the sync bytes.
pub(crate) fn best_copy<'a>(
    part: &Part,
    copies: impl Iterator<Item = &'a [u8]>,
) -> Option<&'a [u8]> {
    let in_order = |dis: &[u8]| {
        addresses(dis).is_sorted()
            && addresses(dis).all(|entry| entry < part.sectors || entry == 0xffff)
    };
    // The CRC variant of a dumped chip is not known, so only the checksums are tried, in each
    // variant.
    let sums_fit = |dis: &[u8]| {
        [ID_FIELD, LIST_FIELD].into_iter().all(|field| {
            let stored = u16::from_be_bytes([dis[field.end], dis[field.end + 1]]);
            [Checksum::Bytes, Checksum::Words, Checksum::SwappedWords]
                .map(|checksum| checksum.of(&dis[field.clone()]))
                .iter()
                .any(|sum| [stored, stored.swap_bytes()].contains(sum))
        })
    };
    copies
        .filter(|dis| SYNC_BYTES.iter().all(|offset| dis[*offset] == TAG))
        .min_by_key(|dis| (!sums_fit(dis), !in_order(dis)))
}
