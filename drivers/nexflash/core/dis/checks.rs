// SPDX-License-Identifier: GPL-2.0

//! The checksums and CRCs of the two fields.
//!
//! The note gives the checksum's seed and the CRC's polynomial, and leaves the rest open. So every
//! reading of it is tried, and one counts if it fits both fields.

use super::damage::Damage;

const SEED: u16 = 0x544e;
const POLYNOMIAL: u16 = 0x1021;

/// Initial values so common that an ID field does not fit one by chance.
const COMMON_CRC_SEEDS: [u16; 4] = [0x0000, 0xffff, 0x1d0f, SEED];

/// Which checks hold. One that does not is of a kind that we do not know.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CheckResults {
    /// The sums of both fields.
    pub checksum: bool,
    /// Their CRCs.
    pub crc: bool,
}

impl CheckResults {
    /// Neither check holds.
    pub const NONE: Self = Self {
        checksum: false,
        crc: false,
    };

    /// Whether both hold.
    pub fn both_pass(self) -> bool {
        self.checksum && self.crc
    }
}

/// Checks two fields, each of which ends in its checksum and its CRC.
pub(super) fn verify(id: &[u8], list: &[u8]) -> Result<CheckResults, Damage> {
    let (id_sums, list_sums) = (matching_sum_variants(id), matching_sum_variants(list));
    let checksum = id_sums & list_sums != 0;
    if !checksum && id_sums | list_sums != 0 {
        return Err(Damage::Checksum);
    }

    let (mut crc, mut common, mut common_in_both) = (false, false, false);
    for variant in 0..8 {
        let seed = crc_seed(id, variant);
        let same = seed == crc_seed(list, variant);
        crc |= same;
        common |= COMMON_CRC_SEEDS.contains(&seed);
        common_in_both |= same && COMMON_CRC_SEEDS.contains(&seed);
    }
    if common && !common_in_both && !(crc && checksum) {
        return Err(Damage::Crc);
    }
    Ok(CheckResults { checksum, crc })
}

/// Splits off the last two bytes.
fn split_last_word(bytes: &[u8]) -> (&[u8], &[u8]) {
    bytes.split_at(bytes.len().saturating_sub(2))
}

/// Returns a bit for each way of summing and storing that gives the field's checksum.
fn matching_sum_variants(field: &[u8]) -> u8 {
    let (content, stored) = split_last_word(split_last_word(field).0);
    let mut matching = 0;
    for (width, swapped) in [(1, false), (2, false), (2, true)] {
        let terms = content.chunks(width).map(|term| word(term, swapped));
        let sum = terms.fold(SEED, u16::wrapping_add);
        for stored_swapped in [false, true] {
            matching = matching << 1 | u8::from(sum == word(stored, stored_swapped));
        }
    }
    matching
}

/// Runs the field's CRC backwards, which gives the initial value that it must have had. The bits
/// of `variant` choose the bit order, the byte order in store, and a final inversion.
fn crc_seed(field: &[u8], variant: u8) -> u16 {
    let [reflected, swapped, inverted] = [1, 2, 4].map(|bit| variant & bit != 0);
    // A reflected CRC is the plain one, with the register and each byte seen in a mirror.
    let mirror = |value: u16| {
        if reflected {
            value.reverse_bits()
        } else {
            value
        }
    };
    let (content, stored) = split_last_word(field);

    let mut register = mirror(word(stored, swapped) ^ if inverted { 0xffff } else { 0 });
    for &byte in content.iter().rev() {
        for _ in 0..8 {
            // Only the polynomial can have set the lowest bit.
            register = match register & 1 {
                0 => register >> 1,
                _ => (register ^ POLYNOMIAL) >> 1 | 0x8000,
            };
        }
        register ^= u16::from(if reflected { byte.reverse_bits() } else { byte }) << 8;
    }
    mirror(register)
}

/// Joins bytes into a word, high byte first unless `swapped`.
pub(super) fn word(bytes: &[u8], swapped: bool) -> u16 {
    let word = bytes.iter().fold(0, |word, &b| word << 8 | u16::from(b));
    if swapped {
        word.swap_bytes()
    } else {
        word
    }
}
