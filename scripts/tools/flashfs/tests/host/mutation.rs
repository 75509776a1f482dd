// SPDX-License-Identifier: GPL-2.0

//! Random changes to valid images, with the CRCs made right again, never cause a panic or a path
//! that leaves the folder.

use flashfs::{check_fit, Geometry, Image};

use crate::{checksums, fat, jffs2, random::Random, ubi_writer, ubifs};

/// Changes the image `original` at random many times, and checks that each result is safe to read.
/// `targets` are the offsets of the structures in `original`.
fn mutate(original: &[u8], targets: &[usize]) {
    let (mut readable, rounds) = (0, 1000);
    for seed in 0..rounds {
        let (mut random, mut data) = (Random(seed), original.to_vec());
        for _ in 0..1 + random.below(8) {
            let offset = targets[random.below(targets.len())] + 4 * random.below(28);
            let word = match random.below(4) {
                0 => u32::MAX - random.below(3) as u32,
                1 => 1 << random.below(32),
                _ => random.below(130) as u32,
            };
            data[offset..offset + 4].copy_from_slice(&word.to_le_bytes());
        }
        checksums::repair(&mut data);
        if seed % 8 == 0 {
            data.truncate(random.below(data.len()));
            let (erase_size, page_size) = (16 << 10, 512);
            let _ = check_fit(
                &data,
                Geometry {
                    erase_size,
                    page_size,
                },
            );
        }
        let Ok(contents) = flashfs::read(&Image::new(&data)) else {
            continue;
        };
        readable += 1;
        contents.check().unwrap();
        for entry in contents.entries() {
            let mut names = entry.path().split(|&byte| byte == b'/');
            assert!(
                names.all(|name| !matches!(name, b"" | b"." | b"..")),
                "seed {seed}"
            );
            assert!(!entry.to_string().contains(char::is_control), "seed {seed}");
        }
    }
    assert!(
        readable > rounds / 2,
        "only {readable} images got past the first checks"
    );
}

/// The offsets at which `magic` starts, at multiples of four.
fn offsets_of(data: &[u8], magic: &[u8]) -> Vec<usize> {
    let offsets = (0..data.len() - 128).step_by(4);
    offsets
        .filter(|&offset| data[offset..].starts_with(magic))
        .collect()
}

#[test]
fn of_jffs2() {
    let data = jffs2::used(0).0.image();
    mutate(&data, &offsets_of(&data, &[0x85, 0x19]));
}

#[test]
fn of_ubi_and_ubifs() {
    let data = ubi_writer::blocks(&ubifs::used(0).0.volume).concat();
    let targets = [
        offsets_of(&data, b"UBI"),
        offsets_of(&data, &[0x31, 0x18, 0x10, 0x06]),
    ];
    mutate(&data, &targets.concat());
}

#[test]
fn of_fat() {
    let (data, _) = fat::volume();
    let entries =
        [&b"FIRST"[..], b"SECOND", b"FOLDER", b"INNER"].map(|name| offsets_of(&data, name));
    mutate(&data, &[vec![0, 512], entries.concat()].concat());
}
