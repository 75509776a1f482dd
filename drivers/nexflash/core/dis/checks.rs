// SPDX-License-Identifier: GPL-2.0

//! Verifies the checksums and CRCs of the two fields in the device information sector.
//!
//! The application note gives only the checksum's seed and the CRC's polynomial. It does not give
//! the word size, the bit and byte order, or the CRC's seed. So every plausible variant is tried,
//! and a variant is accepted if it matches both fields.

use super::damage::Damage;

const SEED: u16 = 0x544e;
const POLYNOMIAL: u16 = 0x1021;

/// Well-known CRC seeds. If the ID field matches one of them, that is no coincidence, so the list
/// must match it too.
const COMMON_CRC_SEEDS: [u16; 4] = [0x0000, 0xffff, 0x1d0f, SEED];

/// Which integrity checks of a device information sector passed. A value of false means that the
/// factory used an unknown algorithm. A check that is demonstrably wrong gives a [`Damage`]
/// instead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CheckResults {
    /// Whether one checksum variant matches both the ID field and the list of restricted sectors.
    pub checksum: bool,
    /// Whether one CRC variant matches both the ID field and the list of restricted sectors.
    pub crc: bool,
}

impl CheckResults {
    /// Neither the checksums nor the CRCs could be verified.
    pub const NONE: Self = Self {
        checksum: false,
        crc: false,
    };

    /// Returns true if both the checksums and the CRCs were verified.
    pub fn both_pass(self) -> bool {
        self.checksum && self.crc
    }
}

/// Verifies the ID field and the list field, each of which ends in its checksum and its CRC. Fails
/// if a known variant matches one field but not the other.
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

/// Splits `bytes` into everything before the last two bytes, and those two.
fn split_last_word(bytes: &[u8]) -> (&[u8], &[u8]) {
    bytes.split_at(bytes.len().saturating_sub(2))
}

/// Returns a mask with one bit for each checksum variant that matches `field`. The variants sum
/// bytes or 16-bit words of either byte order, and store the sum in either byte order.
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

/// Runs the CRC of `field` backwards, and returns the seed that would produce the stored CRC. Bits
/// 0, 1 and 2 of `variant` select a reflected CRC, swapped stored bytes and a final inversion.
fn crc_seed(field: &[u8], variant: u8) -> u16 {
    let [reflected, swapped, inverted] = [1, 2, 4].map(|bit| variant & bit != 0);
    // A reflected CRC equals the plain one with the bits of the register and of each byte reversed.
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
            // A forward step shifts in a zero, so a set lowest bit means that the polynomial was
            // applied.
            register = match register & 1 {
                0 => register >> 1,
                _ => (register ^ POLYNOMIAL) >> 1 | 0x8000,
            };
        }
        register ^= u16::from(if reflected { byte.reverse_bits() } else { byte }) << 8;
    }
    mirror(register)
}

/// Combines one or two bytes into a word: big-endian, or little-endian if `swapped`.
pub(super) fn word(bytes: &[u8], swapped: bool) -> u16 {
    let word = bytes.iter().fold(0, |word, &b| word << 8 | u16::from(b));
    if swapped {
        word.swap_bytes()
    } else {
        word
    }
}
