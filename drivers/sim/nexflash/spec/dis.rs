// SPDX-License-Identifier: GPL-2.0

//! The Device Information Sector, as application note SFAN-02.1 lays it out.

use core::ops::Range;

use super::{
    grade::Grade,
    part::{Part, Sector, LARGEST_SECTOR, TAG},
};

/// Bytes 45 to 50: manufacturer, part, package and speed, grade and voltage, two options.
pub(crate) type DeviceId = [u8; 6];

/// The two fields, each without the checksum and the CRC that follow it.
const ID_FIELD: Range<usize> = 44..52;
const LIST_FIELD: Range<usize> = 72..202;

const SYNC_BYTES: [usize; 4] = [0, 44, 72, 73];
const DEVICE_ID: Range<usize> = 45..51;
const SPEED: usize = 47;
const VOLTAGE: usize = 48;
const ADDRESSES: Range<usize> = 74..202;
const CHECKSUM_SEED: u16 = 0x544e;

#[derive(Clone, Copy)]
pub(crate) enum Checksum {
    Bytes,
    Words,
    SwappedWords,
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

#[derive(Clone, Copy)]
pub(crate) enum Crc {
    MsbFirst,
    LsbFirst,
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

/// One way to fill in what the note leaves open about the checksums and the CRCs.
#[derive(Clone, Copy)]
pub(crate) struct Checks {
    pub(crate) checksum: Checksum,
    pub(crate) crc: Crc,
    pub(crate) crc_initial: u16,
    pub(crate) little_endian: bool,
}

impl Checks {
    /// Writes the checksum and the CRC of both fields.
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

/// The factory's DIS. `restricted` is in ascending order.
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

/// The sectors of the array that the list names.
pub(crate) fn restricted<'a>(part: &'a Part, dis: &'a [u8]) -> impl Iterator<Item = usize> + 'a {
    addresses(dis).filter(|sector| *sector < part.sectors)
}

pub(crate) fn grade(dis: &[u8]) -> &'static Grade {
    Grade::of(dis[SPEED] & 0x0f, dis[VOLTAGE] & 0x0f)
}

/// The best of the copies, if any has the sync bytes of a DIS.
pub(crate) fn best_copy<'a>(
    part: &Part,
    copies: impl Iterator<Item = &'a [u8]>,
) -> Option<&'a [u8]> {
    let in_order = |dis: &[u8]| {
        addresses(dis).is_sorted()
            && addresses(dis).all(|entry| entry < part.sectors || entry == 0xffff)
    };
    // A plain sum of bytes or of words is all that can be checked without knowing the variant.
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
