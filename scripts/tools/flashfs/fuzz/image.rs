// SPDX-License-Identifier: GPL-2.0

//! Feeds an image to everything that reads one. The seeds decide which parser it reaches.

#![no_main]

mod checksums;

use flashfs::{Geometry, Image};

/// In an input, this marker, a byte and a 16-bit count stand for a run of that byte. Most of an
/// image is erased, and mutations would be wasted there.
const RUN: &[u8] = b"RUN!";
const LONGEST_IMAGE: usize = 1 << 20;

fn expand(mut input: &[u8]) -> Vec<u8> {
    let mut image = Vec::new();
    while !input.is_empty() && image.len() < LONGEST_IMAGE {
        if let Some([byte, low, high, rest @ ..]) = input.strip_prefix(RUN) {
            let count = usize::from(u16::from_le_bytes([*low, *high]));
            image.resize(image.len() + count, *byte);
            input = rest;
        } else {
            image.push(input[0]);
            input = &input[1..];
        }
    }
    image
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // The first four bytes say what is known about the image.
    let Some((&[erase_bits, bad_block, first_page, pages], input)) = input.split_first_chunk()
    else {
        return;
    };
    let mut data = expand(input);
    checksums::repair(&mut data);
    let erase_size = 1 << (erase_bits % 8 + 10);
    let bad = usize::from(bad_block) * erase_size..(usize::from(bad_block) + 1) * erase_size;
    let unreadable = usize::from(first_page) * 512;
    let image = Image {
        data: &data,
        erase_size: (erase_bits >= 0x80).then_some(erase_size),
        bad: Vec::from_iter((bad_block > 0).then_some(bad)),
        unreadable: Vec::from_iter(Some(unreadable..unreadable + usize::from(pages) * 512)),
        partition_starts: Vec::new(),
    };
    if erase_bits & 0x40 != 0 {
        let page_size = 512;
        let _ = flashfs::check_fit(
            &data,
            Geometry {
                erase_size,
                page_size,
            },
        );
    }
    let Ok(contents) = flashfs::read(&image) else {
        return;
    };
    for entry in contents.entries() {
        let mut components = entry.path().split(|&byte| byte == b'/');
        assert!(components.all(|name| !matches!(name, b"" | b"." | b"..")));
        assert!(!entry.to_string().contains(char::is_control));
    }
    for finding in contents.check().unwrap().damaged {
        assert!(!finding.to_string().contains(char::is_control));
    }
});
