// SPDX-License-Identifier: GPL-2.0

//! Tests the parser of the device information sector (DIS), and the choice between a DIS and its
//! copies.

use kernel::prelude::*;
use nexflash::{
    dis::{choose, Candidate, CheckResults, Damage, Dis, Identity},
    part::Bus,
    sector::SectorData,
};

use super::random::{flip, listing, Random, NX25F080A};

/// The DIS of a 16 MHz, 5 V NX25F080A with sectors 5 and 700 restricted, as in Figure 2 of
/// application note SFAN-02.1. Its checksums are sums of bytes. Its CRCs come from Python's
/// `binascii.crc_hqx(data, 0xffff)`.
fn example() -> SectorData {
    let mut image = [0xff; 536];
    image[0] = 0xc9;
    image[44..56].copy_from_slice(b"\xc9\xef\x05\x01\x05\x01\x00\xff\x57\x11\xce\x0e");
    image[72..78].copy_from_slice(b"\xc9\xc9\x00\x05\x02\xbc");
    image[202..206].copy_from_slice(b"\xd2\x27\x69\x74");
    image
}

/// One way in which the factory might compute the checksum and the CRC, which the application note
/// does not fully specify.
#[derive(Clone, Copy)]
struct Variant {
    /// The factors by which the checksum multiplies the bytes at even and at odd offsets.
    weights: [u16; 2],
    polynomial: u16,
    reflected: bool,
    start: u16,
    inverted: bool,
    low_byte_first: bool,
}

const PLAIN: Variant = Variant {
    weights: [1, 1],
    polynomial: 0x1021,
    reflected: false,
    start: 0xffff,
    inverted: false,
    low_byte_first: false,
};

fn allowed_variants() -> impl Iterator<Item = Variant> {
    (0..3 * 4 * 8).map(|n: usize| Variant {
        weights: [[1, 1], [256, 1], [1, 256]][n / 32],
        start: [0, 0xffff, 0x1d0f, 0x1234][n / 8 % 4],
        reflected: n & 4 != 0,
        inverted: n & 2 != 0,
        low_byte_first: n & 1 != 0,
        ..PLAIN
    })
}

impl Variant {
    fn crc(self, bytes: &[u8]) -> u16 {
        let mut crc = self.start;
        for bit in 0..8 * bytes.len() {
            let byte = u16::from(bytes[bit / 8]);
            crc = match self.reflected {
                true => crc >> 1 ^ ((crc ^ byte >> (bit % 8)) & 1) * self.polynomial.reverse_bits(),
                false => crc << 1 ^ ((crc >> 15 ^ byte >> (7 - bit % 8)) & 1) * self.polynomial,
            };
        }
        if self.inverted {
            !crc
        } else {
            crc
        }
    }

    /// Returns `image` with the checksums and CRCs of both fields computed in this variant.
    fn seal(self, mut image: SectorData) -> SectorData {
        let store = |value: u16| match self.low_byte_first {
            true => value.to_le_bytes(),
            false => value.to_be_bytes(),
        };
        for (start, end) in [(44, 52), (72, 202)] {
            let terms = (start..end).map(|at| u16::from(image[at]) * self.weights[at % 2]);
            let sum = terms.fold(0x544e, u16::wrapping_add);
            image[end..end + 2].copy_from_slice(&store(sum));
            let crc = self.crc(&image[start..end + 2]);
            image[end + 2..end + 4].copy_from_slice(&store(crc));
        }
        image
    }
}

fn with_list(entries: impl IntoIterator<Item = u16>) -> SectorData {
    let mut image = example();
    image[74..202].fill(0xff);
    for (slot, entry) in image[74..202].chunks_mut(2).zip(entries) {
        slot.copy_from_slice(&entry.to_be_bytes());
    }
    PLAIN.seal(image)
}

fn checks(image: &SectorData) -> Result<(bool, bool), Damage> {
    Dis::parse(image).map(|(_, checks)| (checks.checksum, checks.crc))
}

fn candidate(sector: u16, checks: bool, conflicts_with_tags: bool) -> Result<Candidate, Damage> {
    Ok(Candidate {
        dis: Dis {
            restricted: listing([sector]),
            ..Dis::UNKNOWN
        },
        checks: CheckResults {
            checksum: checks,
            crc: checks,
        },
        conflicts_with_tags,
    })
}

fn chosen(sources: [Result<Candidate, Damage>; 3]) -> Result<usize, Damage> {
    choose(&sources).map(|(index, _)| index)
}

#[kunit_tests(nx25f_dis)]
mod suite {
    use super::*;

    #[test]
    fn decodes_the_example() -> Result {
        let (dis, checks) = Dis::parse(&example()).or(Err(EINVAL))?;
        assert!(checks.both_pass());
        assert_eq!(dis.identity.part_on(Bus::Spi), Some(NX25F080A));
        assert_eq!(dis.identity.package(), Ok("tsop-ii"));
        assert_eq!(dis.identity.megahertz(), Ok(16));
        assert_eq!(dis.identity.volts(), Ok(5));
        assert_eq!(dis.identity.temperature_grade(), Ok("commercial"));
        assert_eq!(dis.identity.options(), [1, 0]);
        assert!(dis
            .restricted
            .sectors()
            .iter()
            .map(|s| s.number())
            .eq([5, 700]));
        assert!(PLAIN.seal(example()) == example());
        Ok(())
    }

    #[test]
    fn tells_parts_apart() {
        let identity = |maker, part| Identity([maker, part, 0x32, 0xa3, 0, 0]);
        assert_eq!(
            identity(0xef, 0x0a).part().map(|part| part.name),
            Ok("nx25f041a")
        );
        assert_eq!(identity(0xef, 0x07).part(), Err(7));
        assert_eq!(
            (0..=255)
                .filter(|&n| identity(0xef, n).part().is_ok())
                .count(),
            10
        );
        let on_spi = |n: &u8| identity(0xef, *n).part_on(Bus::Spi).is_some();
        assert!((0..=255).filter(on_spi).eq([5, 8, 9, 10]));
        assert!(identity(0x1f, 5).part_on(Bus::Spi).is_none());
    }

    #[test]
    fn takes_full_and_empty_lists() {
        let count = |image| Dis::parse(&image).map(|(dis, _)| dis.restricted.sectors().len());
        assert_eq!(count(with_list([])), Ok(0));
        assert_eq!(count(with_list([0, 2047])), Ok(2));
        assert_eq!(count(with_list(0..64)), Ok(64));
    }

    #[test]
    fn refuses_malformed_lists() {
        for list in [[9, 8], [8, 8], [8, 2048], [0xffff, 8]] {
            assert_eq!(checks(&with_list(list)), Err(Damage::List));
        }
        assert_eq!(checks(&[0xff; 536]), Err(Damage::Sync));
        assert_eq!(checks(&[0x00; 536]), Err(Damage::Sync));
    }

    #[test]
    fn accepts_every_allowed_variant() {
        // The check value of CRC-16/KERMIT shows that the test's own reflection is right.
        assert_eq!(
            Variant {
                reflected: true,
                start: 0,
                ..PLAIN
            }
            .crc(b"123456789"),
            0x2189
        );
        for variant in allowed_variants() {
            assert_eq!(checks(&variant.seal(example())), Ok((true, true)));
        }
    }

    #[test]
    fn accepts_unknown_variants_unproved() {
        let sum = Variant {
            weights: [3, 5],
            ..PLAIN
        };
        let crc = Variant {
            polynomial: 0x8005,
            ..PLAIN
        };
        assert_eq!(checks(&sum.seal(example())), Ok((false, true)));
        assert_eq!(checks(&crc.seal(example())), Ok((true, false)));
        assert_eq!(
            checks(
                &Variant {
                    weights: [3, 5],
                    ..crc
                }
                .seal(example())
            ),
            Ok((false, false))
        );
    }

    #[test]
    fn holds_the_list_to_the_variant_of_the_id() {
        for (other, damage) in [
            (
                Variant {
                    weights: [256, 1],
                    ..PLAIN
                },
                Damage::Checksum,
            ),
            (Variant { start: 0, ..PLAIN }, Damage::Crc),
        ] {
            let mut image = example();
            image[202..206].copy_from_slice(&other.seal(example())[202..206]);
            assert_eq!(checks(&image), Err(damage));
        }
    }

    #[test]
    fn no_single_flip_changes_the_meaning() -> Result {
        for variant in allowed_variants().step_by(19) {
            let mut image = variant.seal(with_list((0..63).map(|n| 32 * n + 7)));
            let (right, _) = Dis::parse(&image).or(Err(EINVAL))?;
            for bit in 0..8 * 206 {
                flip(&mut image, bit);
                assert!(!Dis::parse(&image).is_ok_and(|(dis, _)| dis != right));
                flip(&mut image, bit);
            }
        }
        Ok(())
    }

    #[test]
    fn prefers_evidence_then_the_original() {
        let damaged = || Err(Damage::Crc);
        assert_eq!(
            chosen([candidate(1, false, false), damaged(), damaged()]),
            Ok(0)
        );
        assert_eq!(
            chosen([damaged(), damaged(), candidate(1, true, false)]),
            Ok(2)
        );
        assert_eq!(chosen([1, 1, 1].map(|n| candidate(n, false, false))), Ok(0));
        assert_eq!(chosen([1, 2, 2].map(|n| candidate(n, false, false))), Ok(1));
        assert_eq!(
            chosen([
                candidate(1, false, true),
                candidate(2, false, false),
                damaged()
            ]),
            Ok(1)
        );
        assert_eq!(chosen([1, 1, 1].map(|n| candidate(n, false, true))), Ok(0));
    }

    #[test]
    fn declines_without_evidence() {
        let damaged = || Err(Damage::Crc);
        assert_eq!(chosen([damaged(), damaged(), damaged()]), Err(Damage::Crc));
        assert_eq!(
            chosen([1, 2, 3].map(|n| candidate(n, false, false))),
            Err(Damage::Disagreement)
        );
        assert_eq!(
            chosen([candidate(1, false, true), damaged(), damaged()]),
            Err(Damage::Tags)
        );
        // The DIS is damaged, and its copies were cloned from another chip.
        assert_eq!(
            chosen([
                damaged(),
                candidate(2, true, true),
                candidate(2, true, true)
            ]),
            Err(Damage::Crc)
        );
    }

    #[test]
    fn survives_100000_inputs() {
        let mut random = Random(1);
        let (mut accepted, mut refused) = (0, 0);
        let seeds = [example(), with_list(0..64), with_list([])];
        let mut image = example();
        for round in 0..100_000 {
            // Damage accumulates over four rounds. Recomputing the checks in some rounds lets it
            // reach the list parser.
            if round % 4 == 0 {
                image = seeds[random.below(seeds.len())];
            }
            let (start, len) = (random.below(206), 1 + random.below(8));
            random.fill(&mut image[start..start + len]);
            if round % 16 == 0 {
                image = PLAIN.seal(image);
            }
            let Ok((dis, _)) = Dis::parse(&image) else {
                refused += 1;
                continue;
            };
            accepted += 1;
            let sectors = dis.restricted.sectors();
            assert!(sectors.is_sorted_by(|a, b| a < b));
            let limit = dis.identity.part().map_or(4096, |part| part.sectors);
            assert!(sectors.iter().all(|sector| sector.number() < limit));
        }
        assert!(accepted > 1000 && refused > 1000);
    }
}
