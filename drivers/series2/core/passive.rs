// SPDX-License-Identifier: GPL-2.0

//! Finds the layout and size of a card with read cycles alone, for a card that takes no commands.

use flash_abstractions::map::{Bus, Space, Width};

use crate::{
    io::{CardIo, Layout},
    slot::Slot,
};

/// The largest card that the address lines A0 to A23 allow, in bytes.
const MAX_SIZE: usize = 16 << 20;
const MIN_SIZE: usize = 2 << 20;
const STRIDE: usize = 16 << 10;

/// The addresses to sample: the first 64 words of every 16 KiB.
fn samples(window_size: usize) -> impl Iterator<Item = usize> {
    let starts = (0..window_size.min(MAX_SIZE)).step_by(STRIDE);
    starts.flat_map(|start| (start..start + 128).step_by(2))
}

pub(crate) fn is_blank(bus: &(impl Bus + ?Sized), window_size: usize) -> bool {
    samples(window_size).all(|address| bus.read(Space::Common, address, Width::Byte) as u8 == 0xff)
}

/// Finds the cycle width that returns the card's data. An 8-bit card leaves D8 to D15 floating, and
/// a 16-bit card ignores A0.
pub(crate) fn layout(bus: &(impl Bus + ?Sized), window_size: usize, widest: Width) -> Layout {
    if widest == Width::Byte {
        return Layout::BytePairs;
    }
    // A lane that floats, or that repeats the even byte, shows few values of its own.
    let (mut by_word, mut by_byte, mut differ) = ([false; 256], [false; 256], false);
    for address in samples(window_size) {
        let [even, high] = bus.read(Space::Common, address, Width::Word).to_le_bytes();
        let odd = bus.read(Space::Common, address + 1, Width::Byte) as u8;
        by_word[usize::from(high)] |= high != even;
        by_byte[usize::from(odd)] |= odd != even;
        differ |= odd != high;
    }
    let variety = |seen: &[bool; 256]| seen[1..0xff].iter().filter(|&&seen| seen).count();
    match differ && variety(&by_byte) >= variety(&by_word) {
        true => Layout::BytePairs,
        false => Layout::WordPairs,
    }
}

/// Halves the size while the upper half is an exact copy of the lower half, so that no data is cut
/// off.
pub(crate) fn size<S: Slot>(io: &CardIo<'_, S>, window_size: usize) -> usize {
    let [mut lower, mut upper] = [[0; 256]; 2];
    let mut size = window_size.min(MAX_SIZE);
    while size > MIN_SIZE && size.is_power_of_two() {
        let half = size / 2;
        let repeats = (0..half).step_by(lower.len()).all(|address| {
            io.read_bytes(address, &mut lower);
            io.read_bytes(half + address, &mut upper);
            lower == upper
        });
        if !repeats {
            break;
        }
        size = half;
    }
    size
}
