// SPDX-License-Identifier: GPL-2.0

//! Tests of the differences between SoCs, and of images and backups as input. Most of them run the
//! `sam9-boot` program, as a user would.

use std::{fs, process::Command};

use sam9_boot::{
    check::check,
    dump,
    erased::is_blank,
    header::{Geometry, PageSizes, BYTES, SECTOR_SIZES, STRENGTHS},
    input::Input,
    pmecc::{EccMask, Pmecc},
    rom::BootMedium,
    soc::Soc,
    target::{Board, Target},
};
use tempfile::TempDir;

/// The ECC mask that SySS Research measured on a SAMA5D4, for 8 bits in 512 bytes.
const MEASURED_MASK: [u8; 13] = [
    0xf7, 0x8a, 0x74, 0x90, 0xb7, 0xc9, 0x59, 0x43, 0xe9, 0x9e, 0xa7, 0x24, 0xad,
];
/// The options for the NAND chip of a SAMA5D4 board, which [`geometry`] describes too.
const CHIP: &str = "--page-size 4096 --spare-size 224 --ecc-bits 8";
const STRIDE: usize = 4096 + 224;

fn geometry() -> Geometry {
    Geometry::from_word(0xc1e0_4e07).unwrap()
}

/// Returns `length` bytes of boot code, with its size in the sixth vector.
fn program(length: usize) -> Vec<u8> {
    let mut vectors = [0xea00_0006u32; 8];
    vectors[5] = length as u32;
    let mut code = vectors.map(u32::to_le_bytes).concat();
    let mut state = 1u32;
    code.resize_with(length, || {
        state = state.wrapping_mul(1664525).wrapping_add(1013904223);
        (state >> 24) as u8
    });
    code
}

fn image(code: &[u8]) -> Vec<u8> {
    [&geometry().header(), code].concat()
}

fn plain_dump(code: &[u8]) -> Vec<u8> {
    Pmecc::new(geometry(), EccMask::Plain).pages(&image(code))
}

/// Returns what a SAMA5D4 would write. The mask is the measured one, not the one that is tested.
fn sama5d4_dump(code: &[u8]) -> Vec<u8> {
    let mut dump = plain_dump(code);
    for page in dump.chunks_mut(STRIDE) {
        let ecc = page[4096 + 120..].iter_mut();
        ecc.zip(MEASURED_MASK.iter().cycle())
            .for_each(|(byte, mask)| *byte ^= mask);
    }
    dump
}

/// Returns `bytes` followed by erased flash, up to `length` bytes.
fn padded(mut bytes: Vec<u8>, length: usize) -> Vec<u8> {
    bytes.resize(length, 0xff);
    bytes
}

/// Flips `count` bits in every sector of a raw dump, some of them in the header.
fn with_flips(mut dump: Vec<u8>, count: usize) -> Vec<u8> {
    for page in dump.chunks_mut(STRIDE) {
        for sector in page[..4096].chunks_mut(512) {
            (0..count).for_each(|flip| sector[3 + 45 * flip] ^= 1 << (flip % 8));
        }
    }
    dump
}

/// One finished run of the program.
struct Run {
    status: Option<i32>,
    /// The standard output, followed by the standard error.
    text: String,
    folder: TempDir,
}

/// Runs `sam9-boot` with `arguments`, in a new folder that has `input` in the file `in`.
fn run(arguments: &str, input: &[u8]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in"), input).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_sam9-boot"))
        .args(arguments.split_whitespace())
        .current_dir(&folder)
        .output()
        .unwrap();
    Run {
        status: output.status.code(),
        text: String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
        folder,
    }
}

impl Run {
    #[track_caller]
    fn says(self, status: i32, words: &str) -> Self {
        assert!(
            self.status == Some(status) && self.text.contains(words),
            "{:?}: {}",
            self.status,
            self.text
        );
        self
    }

    /// Asserts that the run has failed with `words`, and has made no output file.
    #[track_caller]
    fn refuses(self, words: &str) {
        assert!(!self.says(1, words).folder.path().join("out").exists());
    }

    #[track_caller]
    fn makes(self, expected: &[u8]) -> Self {
        let made = fs::read(self.folder.path().join("out")).ok();
        assert!(made.as_deref() == Some(expected), "{}", self.text);
        self
    }
}

fn target(named: Option<&str>, compatible: &str) -> Target {
    Target {
        named: named.map(|name| Soc::named(name).unwrap()),
        board: Board::from_compatible(compatible.as_bytes(), false),
        max_code: None,
    }
}

#[test]
fn the_mask_is_the_one_measured_on_a_sama5d4() {
    // Zeros have a parity of zero, so their ECC is the mask itself.
    let ecc = Pmecc::new(geometry(), EccMask::ErasedIsValid).ecc(&[0; 512]);
    assert_eq!(ecc, MEASURED_MASK);
    let code = program(9000);
    run(
        &format!("wrap in -o out --pmecc --soc sama5d4 {CHIP}"),
        &code,
    )
    .makes(&sama5d4_dump(&code));
    run(
        &format!("wrap in -o out --pmecc --soc SAMA5D3 {CHIP}"),
        &code,
    )
    .makes(&plain_dump(&code));
}

#[test]
fn the_masks_are_told_apart_in_every_geometry() {
    for (sector, strength) in SECTOR_SIZES
        .into_iter()
        .flat_map(|sector| STRENGTHS.map(|bits| (sector, bits)))
    {
        let chip = PageSizes {
            page: sector,
            spare: 64,
        };
        let geometry = Geometry::new(chip, sector, strength, None).unwrap();
        let [plain, masked] = EccMask::ALL.map(|mask| Pmecc::new(geometry, mask));
        assert!(is_blank(&masked.pages(&[0xff])), "{geometry}");
        let image = [geometry.header(), program(300)].concat();
        assert!(plain.correct(&masked.pages(&image)).is_none(), "{geometry}");
        for (mask, pmecc) in EccMask::ALL.into_iter().zip([plain, masked]) {
            assert_eq!(dump::stored_mask(chip, &pmecc.pages(&image)), Some(mask));
        }
    }
}

#[test]
fn a_healthy_sama5d4_boots() {
    for (length, flips) in [(256, 0), (9000, 8), (65536, 1)] {
        let dump = with_flips(sama5d4_dump(&program(length)), flips);
        let guessed = run("check in", &dump).says(0, "this boots on a SAMA5D4");
        assert!(!guessed.text.contains("install"), "{}", guessed.text);
        run("check in --json", &dump).says(0, r#""soc": "sama5d4""#);
        run("check in --soc sama5d4", &dump).says(0, "The image boots.");
        run("check in --soc sam9g15", &dump).says(3, "this boots on a SAMA5D4");
    }
    run("check in --soc sama5d4", &plain_dump(&program(256))).says(3, "has plain ECC");
}

#[test]
fn a_blank_page_within_masked_code_is_data() {
    let mut code = program(13000);
    code[4096 - BYTES..][..4096].fill(0xff);
    let dump = sama5d4_dump(&code);
    run("wrap in -o out --soc sama5d4", &dump).makes(&image(&code));
    let interrupted = padded(dump[..STRIDE].to_vec(), 8 * STRIDE);
    run("check in", &interrupted).says(0, "may have been interrupted");
}

#[test]
fn advice_to_write_always_asks_for_the_soc() {
    let dump = sama5d4_dump(&program(40000));
    let mut worn = dump.clone();
    worn[3 * STRIDE..][..20].fill(0);
    let mut strongest = program(256);
    strongest.splice(..0, 0xc080_ae07u32.to_le_bytes().repeat(52));
    for (bytes, words) in [
        (worn, "page 3 has too many wrong bits"),
        (
            with_flips(dump.clone(), 9),
            "page 0 has too many wrong bits",
        ),
        (dump[..2 * STRIDE + 100].to_vec(), "cut short"),
        (program(5000), "SAM9G45"),
        (strongest, "leave the chip as it is"),
    ] {
        let text = run("check in", &bytes).says(3, words).text;
        assert_eq!(
            text.matches("sam9-boot install").count(),
            text.matches("sam9-boot install --soc").count()
        );
        assert!(!text.contains("smaller"), "{text}");
    }
}

#[test]
fn a_vector_may_load_the_pc_from_below() {
    let mut code = program(256);
    code[24..28].copy_from_slice(&0xe51f_ff20u32.to_le_bytes());
    run("check in", &image(&code)).says(0, "The image boots.");
    run(&format!("wrap in -o out {CHIP}"), &code).makes(&image(&code));
    // This one loads LR.
    code[25] = 0xef;
    run("check in", &image(&code)).says(3, "neither B nor LDR PC");
}

#[test]
fn bytes_after_the_code_draw_a_warning() {
    let code = program(256);
    let with_junk = [&code[..], &[0xa5; 3000]].concat();
    for bytes in [image(&with_junk), plain_dump(&with_junk)] {
        run("check in", &bytes).says(0, "warning: other data follows");
        run("wrap in -o out", &bytes)
            .makes(&image(&code))
            .says(0, "other data follows");
    }
    let mut barebox = with_junk;
    barebox[0x20..0x27].copy_from_slice(b"barebox");
    assert!(!run("check in", &image(&barebox))
        .says(0, "boots")
        .text
        .contains("warning"));
    run("wrap in -o out", &image(&barebox)).refuses("barebox");
    run("wrap in -o out", &image(&barebox)).refuses("\"nandwrite -p\"");
    run("wrap in -o out", &plain_dump(&barebox)).refuses("\"nandwrite -n -o\"");
}

#[test]
fn each_soc_has_its_size_limit() {
    let spl = program(52026);
    for bytes in [image(&spl), plain_dump(&spl)] {
        run("check in", &bytes).says(0, "this boots on a SAMA5D3");
        run("check in --soc sam9g15", &bytes).says(3, "SRAM takes 24575");
        run("check in --max-size 30000", &bytes).says(3, "SRAM takes 30000");
    }
    let wrap = format!("wrap in -o out {CHIP}");
    run(&wrap, &spl).refuses("a SAMA5D3 loads 65536");
    for (soc, limit) in [("sam9g15", 24575), ("sam9x60", 32768), ("sama5d3", 65536)] {
        let wrap = format!("{wrap} --soc {soc}");
        run(&wrap, &program(limit)).makes(&image(&program(limit)));
        run(&wrap, &program(limit + 1)).refuses("too large");
    }
    run("check in", &image(&program(65537))).says(3, "smaller");
}

#[test]
fn code_above_the_limit_of_at91bootstrap_draws_a_warning() {
    for command in ["check in", "wrap in -o out"] {
        run(command, &image(&program(23001))).says(0, "keeps to 23000 bytes");
        for (options, length) in [
            ("", 23000),
            ("--soc sama5d3", 23001),
            ("--max-size 24000", 23001),
        ] {
            let text = run(&format!("{command} {options}"), &image(&program(length)))
                .says(0, "")
                .text;
            assert!(!text.contains("warning"), "{text}");
        }
    }
}

#[test]
fn an_unfilled_sixth_vector_is_not_taken_for_a_size() {
    let code = program(256);
    // Two encodings of NOP, and a common filler.
    for vector in [0xe1a0_0000u32, 0xe320_f000, 0xdead_beef] {
        let mut unfilled = image(&code);
        unfilled[BYTES + 20..][..4].copy_from_slice(&vector.to_le_bytes());
        run("check in", &unfilled).says(3, "not the code's size");
        run("wrap in -o out", &unfilled).makes(&image(&code));
    }
}

#[test]
fn a_soc_without_the_header_or_unknown_is_refused() {
    let image = image(&program(256));
    run("check in --soc sam9g45", &image).refuses("SAM9G45 has no NAND boot header");
    run("wrap in -o out --soc AT91SAM9G20", &image).refuses("SAM9G20 has no NAND boot header");
    run("wrap in -o out --soc sama7g5", &image).says(2, "the known ones are sam9g15");
}

#[test]
fn the_code_is_taken_from_images_and_backups() {
    let code = program(9000);
    let backup = padded(plain_dump(&code), 64 * STRIDE);
    let mut from_mkimage = image(&code);
    from_mkimage[BYTES + 20..][..4].copy_from_slice(&0xeaff_fffeu32.to_le_bytes());
    for bytes in [
        image(&code),
        from_mkimage,
        padded(image(&code), 64 * 4096),
        with_flips(backup.clone(), 8),
        with_flips(backup.clone(), 8)[..3 * STRIDE + 77].to_vec(),
        backup,
    ] {
        run("wrap in -o out --pmecc", &bytes).makes(&plain_dump(&code));
    }

    let other = "wrap in -o out --page-size 2048 --spare-size 64";
    run(other, &image(&code)).refuses("give --ecc-bits");
    let expected = [&0xc090_2405u32.to_le_bytes().repeat(52)[..], &code].concat();
    run(&format!("{other} --ecc-bits 4"), &sama5d4_dump(&code)).makes(&expected);

    // The headers are wrong: one has a guessed strength, and in the other the ECC does not fit.
    for word in [0xc1e0_2e07u32, 0xc1e0_8e07] {
        let wrong = [&word.to_le_bytes().repeat(52)[..], &code].concat();
        let dump = Pmecc::new(geometry(), EccMask::Plain).pages(&wrong);
        for bytes in [wrong, dump] {
            run(&format!("wrap in -o out {CHIP}"), &bytes).makes(&image(&code));
        }
    }
}

#[test]
fn a_damaged_backup_is_never_taken_for_good() {
    let code = program(9000);
    let dump = plain_dump(&code);
    let wrap = "wrap in -o out";
    run(wrap, &with_flips(dump.clone(), 9)).refuses("too many wrong bits");
    run(wrap, &with_flips(dump.clone(), 9)[..3 * STRIDE - 1]).refuses("too many wrong bits");
    run(wrap, &padded(dump[..STRIDE].to_vec(), 8 * STRIDE)).refuses("cut short");
    run(wrap, &image(&image(&code))).refuses("no code after its header");
    let mut uncorrected = image(&code);
    uncorrected[7] ^= 1;
    run(wrap, &uncorrected).says(0, "the header has bit flips");

    for whole in [image(&code), with_flips(dump, 2)] {
        for length in (BYTES..whole.len()).step_by(97) {
            let input = Input::parse(&whole[..length], 0, 24575);
            assert!(input.is_err(), "{length} of {} bytes", whole.len());
        }
    }
}

/// With two flips, the 2-bit code of a small page often decodes under the wrong mask as well.
#[test]
fn an_ambiguous_backup_is_refused() {
    let chip = PageSizes {
        page: 512,
        spare: 16,
    };
    let geometry = Geometry::new(chip, 512, 2, None).unwrap();
    let code = program(300);
    let dump = Pmecc::new(geometry, EccMask::ErasedIsValid)
        .pages(&[geometry.header(), code.clone()].concat());
    let mut refusals = 0;
    for byte in 300..400 {
        let mut flipped = dump.clone();
        flipped[250] ^= 1;
        flipped[byte] ^= 1;
        match Input::parse(&flipped, 0, 24575) {
            Ok(input) => assert!(input.code == code, "flip in byte {byte}"),
            Err(_) => refusals += 1,
        }
    }
    assert!((1..50).contains(&refusals), "{refusals}");
}

#[test]
fn a_masked_backup_gets_no_plain_ecc_by_default() {
    let dump = sama5d4_dump(&program(9000));
    run("wrap in -o out --pmecc", &dump).refuses("give --soc");
    run("wrap in -o out --pmecc --soc sam9x60", &dump).refuses("is assumed to need plain");
    run("wrap in -o out --pmecc --soc sama5d4", &dump).makes(&dump);
    run("wrap in -o out --pmecc --soc sama5d2", &dump)
        .makes(&dump)
        .says(0, "no source confirms");
    run("check in --soc sam9x60", &dump).says(0, "leave a board that boots as it is");
}

#[test]
fn the_device_tree_gives_the_soc() {
    const SAMA5D4: &str = "atmel,sama5d4-xplained\0atmel,sama5d4\0atmel,sama5\0";
    const SAM9G25: &str = "acme,ariag25\0atmel,at91sam9g25\0atmel,at91sam9x5\0atmel,at91sam9\0";
    const SAM9G45: &str = "atmel,at91sam9m10g45ek\0atmel,at91sam9g45\0atmel,at91sam9\0";
    const SAM9X60: &str = "microchip,sam9x60ek\0microchip,sam9x60\0atmel,at91sam9\0";
    const SAMA7G5: &str = "microchip,sama7g5ek\0microchip,sama7g5\0microchip,sama7\0";
    for (named, compatible, expected) in [
        (None, "", Ok("sam9g15")),
        (None, "raspberrypi,4-model-b\0brcm,bcm2711\0", Ok("sam9g15")),
        (None, SAMA5D4, Ok("sama5d4")),
        (None, SAM9G25, Ok("sam9g25")),
        (Some("sam9g15"), SAM9G25, Ok("sam9g15")),
        (Some("sam9g15"), SAMA5D4, Err("boots differently")),
        (None, SAM9G45, Err("no NAND boot header")),
        (Some("sam9g15"), SAM9G45, Err("no NAND boot header")),
        (None, SAM9X60, Err("give --soc sam9x60")),
        (Some("sam9x60"), SAM9X60, Ok("sam9x60")),
        (None, SAMA7G5, Err("is unknown")),
        (Some("sama5d4"), SAMA7G5, Ok("sama5d4")),
    ] {
        let target = target(named, compatible);
        let allowed = target
            .check_matches_board()
            .and_then(|()| target.check_can_write_ecc());
        match (allowed, expected) {
            (Ok(()), Ok(name)) => assert_eq!(target.soc().name, name),
            (Err(error), Err(words)) => assert!(error.to_string().contains(words), "{error}"),
            (allowed, _) => panic!("{target:?}: {allowed:?}"),
        }
    }

    // A board's own SoC decides the verdict, though another SoC would boot the image.
    let dump = sama5d4_dump(&program(256));
    let medium = BootMedium {
        bytes: &dump,
        ..BootMedium::default()
    };
    let report = check(medium, &target(None, SAM9G25)).unwrap();
    assert!(report.failure.is_some() && report.boots_on[0].name == "sama5d4");
    let report = check(medium, &target(None, SAMA7G5)).unwrap();
    assert!(report.to_string().contains("may not apply"), "{report}");
}
