// SPDX-License-Identifier: GPL-2.0

//! Tests of the header against U-Boot's `mkimage`, and of each reason for which an image may not
//! boot.

use std::{env, fs, process::Command};

use sam9_boot::{
    code,
    header::{Geometry, PageSizes, BYTES, SECTOR_SIZES, STRENGTHS},
    onfi::{self, Parameters},
    pmecc::{EccMask, Pmecc},
    report::Report,
    rom::{self, BootMedium},
    soc::SAM9X5_ROM,
};

const DEFAULT_LIMIT: usize = 24 * 1024 - 1;
const CHIP: PageSizes = PageSizes {
    page: 2048,
    spare: 64,
};

/// A linear congruential generator, so that every run tests the same data.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % limit
    }
}

/// Returns `length` bytes of boot code: valid vectors, and then random bytes.
fn program(length: usize) -> Vec<u8> {
    let mut random = Random(length as u64);
    let mut code = [0xea00_0006u32, 0xe59f_f014]
        .map(u32::to_le_bytes)
        .concat()
        .repeat(4);
    code.resize_with(length, || random.below(256) as u8);
    code
}

fn geometry(strength: usize, offset: Option<usize>) -> Geometry {
    Geometry::new(CHIP, 512, strength, offset).unwrap()
}

fn image(geometry: Geometry) -> Vec<u8> {
    code::wrap(&program(5000), geometry, DEFAULT_LIMIT).unwrap()
}

fn medium(bytes: &[u8]) -> BootMedium<'_> {
    BootMedium {
        bytes,

        ..BootMedium::default()
    }
}

#[track_caller]
fn assert_fails(medium: BootMedium<'_>, step: &str, words: &str) {
    let report = rom::boot(medium, SAM9X5_ROM);
    assert_eq!(
        report.failure.as_ref().map(|failure| failure.step),
        Some(step),
        "{report}"
    );
    assert!(report.to_string().contains(words), "{report}");
}

#[track_caller]
fn assert_boots(medium: BootMedium<'_>) -> Report {
    let report = rom::boot(medium, SAM9X5_ROM);
    assert!(report.failure.is_none(), "{report}");
    report
}

/// Returns an ONFI parameter page for `CHIP`, modified by `change` and with a valid CRC.
fn parameter_page(change: impl FnOnce(&mut [u8])) -> Vec<u8> {
    let mut page = vec![0; 254];
    page[..4].copy_from_slice(b"ONFI");
    (page[81], page[84], page[112]) = (8, 64, 3);
    change(&mut page);
    page.extend(onfi::crc(&page).to_le_bytes());
    page
}

/// Returns every valid combination of page size, sector size and ECC strength for a spare size.
fn geometries(spare: usize) -> impl Iterator<Item = Geometry> {
    let shapes = SECTOR_SIZES
        .into_iter()
        .flat_map(|sector| [1, 2, 4, 8].map(|count| (sector, count)));
    shapes.flat_map(move |(sector, count)| {
        let chip = PageSizes {
            page: sector * count,
            spare,
        };
        STRENGTHS
            .into_iter()
            .filter_map(move |bits| Geometry::new(chip, sector, bits, None).ok())
    })
}

#[test]
fn real_boards() {
    for (page, spare, bits, word) in [
        (2048, 64, 2, 0xc0c0_0405),
        (2048, 64, 4, 0xc090_2405),
        (4096, 224, 8, 0xc1e0_4e07),
    ] {
        let geometry = Geometry::new(PageSizes { page, spare }, 512, bits, None).unwrap();
        assert_eq!(geometry.word(), word);
        assert_eq!(Geometry::from_word(word).unwrap(), geometry);
    }
}

/// Compares the boot header with that of `mkimage`, for every value of every header field. With
/// `EVERY_SPARE` set in the environment, it covers every ECC setting for every spare size.
#[test]
fn the_header_is_that_of_mkimage() {
    let every = env::var_os("EVERY_SPARE").is_some();
    let mut all: Vec<Geometry> = (0..512)
        .flat_map(|spare| {
            geometries(spare).take(if every || [16, 64, 128, 224, 448].contains(&spare) {
                40
            } else {
                1
            })
        })
        .collect();
    let widest = PageSizes {
        page: 512,
        spare: 511,
    };
    all.extend((2..512).filter_map(|offset| Geometry::new(widest, 512, 2, Some(offset)).ok()));
    all.push(Geometry::new(CHIP, 512, 0, None).unwrap());
    assert!(all.len() > 1000);
    println!("{} geometries", all.len());

    let folder = tempfile::tempdir().unwrap();
    let [input, output] = ["code", "image"].map(|name| folder.path().join(name));
    let code = code::wrap(&program(100), all[0], DEFAULT_LIMIT)
        .unwrap()
        .split_off(BYTES);
    fs::write(&input, &code).unwrap();
    for geometry in all {
        let Geometry {
            chip,
            sector,
            strength,
            offset,
        } = geometry;
        let fields = format!(
            "usePmecc={},sectorPerPage={},spareSize={},eccBits={},sectorSize={sector},eccOffset={offset}",
            u8::from(strength > 0),
            chip.page / sector,
            chip.spare,
            strength.max(2),
        );
        let mut mkimage = Command::new("mkimage");
        let result = mkimage
            .args(["-T", "atmelimage", "-n", &fields, "-d"])
            .args([&input, &output])
            .output();
        assert!(
            result
                .expect("mkimage is in Debian's u-boot-tools")
                .status
                .success(),
            "{fields}"
        );
        assert_eq!(
            code::wrap(&code, geometry, DEFAULT_LIMIT).unwrap(),
            fs::read(&output).unwrap(),
            "{fields}"
        );
    }
}

#[test]
fn what_the_rom_would_misread_is_refused() {
    for (page, spare, sector, bits, offset, words) in [
        (2048, 64, 512, 12, None, "does not fit"),
        (2048, 29, 512, 4, None, "does not fit"),
        (2048, 64, 512, 4, Some(37), "does not fit"),
        (2048, 64, 512, 4, Some(1), "below 2"),
        (8192, 640, 1024, 24, None, "too wide"),
        (2048, 64, 512, 4, Some(548), "too wide"),
        (8192, 448, 512, 8, None, "--sector-size 1024"),
        (2000, 64, 512, 4, None, "not 1, 2, 4 or 8"),
        (2048, 64, 0, 4, None, "512 or 1024"),
        (2048, 64, 512, 1, None, "not 1"),
    ] {
        let error = Geometry::new(PageSizes { page, spare }, sector, bits, offset).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
    let geometry = geometry(4, None);
    assert!(code::wrap(&program(DEFAULT_LIMIT), geometry, DEFAULT_LIMIT).is_ok());
    for (code, words) in [
        (program(DEFAULT_LIMIT + 1), "too large"),
        (program(27), "within its vectors"),
        ([&b"\x7fELF"[..], &program(100)].concat(), "objcopy"),
        ([&program(24)[..], &[0; 8]].concat(), "vector at 0x18"),
    ] {
        let error = code::wrap(&code, geometry, DEFAULT_LIMIT).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn every_kind_corrects_its_strength_and_no_more() {
    let mut random = Random(1);
    for geometry in geometries(448) {
        let mut dump = Pmecc::new(geometry, EccMask::Plain).pages(&image(geometry));
        let mut flip = |dump: &mut [u8], index| {
            dump[256 + 8 * index + random.below(8)] ^= 1 << random.below(8)
        };
        (0..geometry.strength).for_each(|index| flip(&mut dump, index));
        let report = assert_boots(medium(&dump));
        assert!(
            report
                .to_string()
                .contains(&format!(" {} bits corrected", geometry.strength)),
            "{report}"
        );
        if geometry.strength >= 8 {
            flip(&mut dump, geometry.strength);
            assert_fails(medium(&dump), "ecc", "too many wrong bits");
        }
    }
}

#[test]
fn each_reported_failure_is_named() {
    let usual = geometry(4, None);
    let (good, pmecc) = (image(usual), Pmecc::new(usual, EccMask::Plain));
    assert!(assert_boots(medium(&good)).warnings.is_empty());
    assert_fails(
        medium(&program(5000)),
        "header",
        "no header: the code starts at 0",
    );
    assert_fails(medium(&[0xff; 2112]), "header", "blank");

    for (vector, words) in [
        (0xeaff_fffe, "not the code's size"),
        (0, "not the code's size"),
        (9000, "ends after"),
        (40000, "SRAM"),
    ] {
        let mut wrong = good.clone();
        wrong[BYTES + 20..][..4].copy_from_slice(&u32::to_le_bytes(vector));
        assert_fails(medium(&wrong), "size", words);
        assert_fails(
            medium(&[pmecc.pages(&wrong), vec![0xff; 20 * 2112]].concat()),
            "size",
            words,
        );
    }

    assert_fails(medium(&good[..4097]), "size", "ends after");
    assert_boots(medium(&[pmecc.pages(&good), vec![0xff; 100]].concat()));

    // The header's ECC settings were guessed, and Linux wrote the pages with its own.
    for (guess, words) in [
        (geometry(4, Some(2)), "--ecc-offset 36"),
        (geometry(2, None), "--ecc-bits 4"),
    ] {
        assert_fails(medium(&pmecc.pages(&image(guess))), "ecc", words);
    }
    assert!(assert_boots(medium(&image(geometry(4, Some(2))))).warnings[0].contains("offset 36"));
    assert_fails(
        medium(&Pmecc::new(geometry(0, None), EccMask::Plain).pages(&good)),
        "ecc",
        "no ECC bytes",
    );

    assert_fails(
        medium(&[&usual.header()[..], &good].concat()),
        "vectors",
        "second header",
    );
    let chip = Some(PageSizes {
        page: 2048,
        spare: 128,
    });
    assert_fails(
        BootMedium {
            chip,
            ..medium(&good)
        },
        "header",
        "2048 + 128",
    );
    let mut marked = pmecc.pages(&good);
    marked[2048] = 0;
    assert_fails(medium(&marked), "chip", "bad-block mark");
    // `mkimage` accepts this header, whose ECC does not fit in the spare area.
    let crowded = [&0xc090_6405u32.to_le_bytes().repeat(52), &good[BYTES..]].concat();
    assert_fails(medium(&crowded), "header", "does not fit");
}

#[test]
fn without_a_header_onfi_decides() {
    let corrected = parameter_page(|_| ());
    let mut damaged = corrected.clone();
    damaged[81] = 16;
    assert!(Parameters::parse(&damaged).is_err());
    let onfi = Some(Parameters::parse(&[damaged, corrected].concat()).unwrap());

    let mut bare = image(geometry(4, None));
    bare[..BYTES].fill(0xff);
    let dump = Pmecc::new(geometry(4, None), EccMask::Plain).pages(&bare);
    assert_eq!(
        assert_boots(BootMedium {
            onfi,
            ..medium(&dump)
        })
        .geometry,
        Some(geometry(4, None))
    );
    assert_fails(
        BootMedium {
            onfi,
            ..medium(&program(5000))
        },
        "vectors",
        "looks at D0h",
    );
    assert!(
        Parameters::parse(&parameter_page(|page| page[6] = 1))
            .unwrap()
            .is_16_bit
    );

    let first = parameter_page(|page| (page[12], page[14], page[112]) = (3, 1, 0xff));
    let mut extended = vec![0; 46];
    extended[..4].copy_from_slice(b"EPPS");
    (extended[14], extended[15], extended[30]) = (2, 1, 24);
    let both = [&first[..], &onfi::crc(&extended).to_le_bytes(), &extended].concat();
    let [alone, both] = [first, both].map(|bytes| Parameters::parse(&bytes).unwrap());
    assert_eq!(
        (alone.sector, alone.bits, both.bits),
        (1024, None, Some(24))
    );
}

#[test]
fn any_bytes_get_a_verdict() {
    let mut random = Random(2);
    let samples: Vec<Vec<u8>> = geometries(64)
        .map(|kind| Pmecc::new(kind, EccMask::Plain).pages(&image(kind)))
        .collect();
    let mut steps = std::collections::BTreeSet::new();
    for _ in 0..1500 {
        let mut bytes = samples[random.below(samples.len())].clone();
        if random.below(2) == 0 {
            let word = 0xc000_0000
                | random.below(1 << 28) as u32 & !(random.below(2) as u32 * 0x0002_8008);
            bytes[..BYTES].copy_from_slice(&word.to_le_bytes().repeat(52));
        }
        for _ in 0..random.below(4) {
            bytes[BYTES + random.below(32)] = random.below(256) as u8;
        }
        let lengths = [bytes.len(), random.below(300), random.below(bytes.len())];
        bytes.truncate(lengths[random.below(3)]);
        let page = parameter_page(|page| {
            page[[12, 14, 81, 83, 84, 85, 112][random.below(7)]] = random.below(256) as u8
        });
        let report = rom::boot(
            BootMedium {
                raw: [None, Some(true), Some(false)][random.below(3)],
                onfi: Parameters::parse(&page)
                    .ok()
                    .filter(|_| random.below(2) == 0),
                ..medium(&bytes)
            },
            SAM9X5_ROM,
        );
        assert_eq!(report.json()["boots"], report.failure.is_none());
        steps.insert(report.failure.map_or("none", |failure| failure.step));
    }
    assert_eq!(
        Vec::from_iter(steps),
        ["chip", "ecc", "header", "none", "size", "vectors"]
    );
}
