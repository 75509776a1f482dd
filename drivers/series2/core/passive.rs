// SPDX-License-Identifier: GPL-2.0

//! The shape and the size of a card that takes no commands, from its data alone.

use flash_abstractions::map::{Bus, Space, Width};

use crate::{
    io::{Port, Shape},
    slot::Slot,
};

/// What A0 to A23 reach.
const LARGEST: usize = 16 << 20;
const SMALLEST: usize = 2 << 20;
const STRIDE: usize = 16 << 10;

/// The first 64 words of every 16 KiB.
fn samples(reach: usize) -> impl Iterator<Item = usize> {
    let starts = (0..reach.min(LARGEST)).step_by(STRIDE);
    starts.flat_map(|start| (start..start + 128).step_by(2))
}

pub(crate) fn is_blank(bus: &(impl Bus + ?Sized), reach: usize) -> bool {
    samples(reach).all(|address| bus.read(Space::Common, address, Width::Byte) as u8 == 0xff)
}

/// A card for bytes alone leaves D8 to D15 floating, and one for words alone ignores A0.
pub(crate) fn shape(bus: &(impl Bus + ?Sized), reach: usize, widest: Width) -> Shape {
    if widest == Width::Byte {
        return Shape::Bytes;
    }
    // A lane that floats, or that repeats the even byte, shows few values of its own.
    let (mut by_word, mut by_byte, mut differ) = ([false; 256], [false; 256], false);
    for address in samples(reach) {
        let [even, high] = bus.read(Space::Common, address, Width::Word).to_le_bytes();
        let odd = bus.read(Space::Common, address + 1, Width::Byte) as u8;
        by_word[usize::from(high)] |= high != even;
        by_byte[usize::from(odd)] |= odd != even;
        differ |= odd != high;
    }
    let variety = |seen: &[bool; 256]| seen[1..0xff].iter().filter(|&&seen| seen).count();
    match differ && variety(&by_byte) >= variety(&by_word) {
        true => Shape::Bytes,
        false => Shape::Words,
    }
}

/// Cuts off only what is an exact copy, so no data is lost.
pub(crate) fn size<S: Slot>(port: &Port<'_, S>, reach: usize) -> usize {
    let [mut lower, mut upper] = [[0; 256]; 2];
    let mut size = reach.min(LARGEST);
    while size > SMALLEST && size.is_power_of_two() {
        let half = size / 2;
        let repeats = (0..half).step_by(lower.len()).all(|address| {
            port.fetch(address, &mut lower);
            port.fetch(half + address, &mut upper);
            lower == upper
        });
        if !repeats {
            break;
        }
        size = half;
    }
    size
}
