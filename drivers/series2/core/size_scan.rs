// SPDX-License-Identifier: GPL-2.0

//! Works out the size of a card from its data, without a write cycle.
//!
//! A card leaves its upper address lines unconnected, so its data repeats through the rest of the
//! window. The *period* is the smallest power of two at which the whole window repeats. Cutting the
//! card off there loses no data, whatever the CIS says.
//!
//! Every block of the window is compared, although 64 MiB take many seconds to read. A card may
//! hold several copies of one image that differ in a single block, which sampling would miss.
//!
//! All sizes here count blocks of [`BLOCK_SIZE`] bytes.

/// The size in bytes of the blocks that are compared, by one checksum each, to find a card's size.
pub const BLOCK_SIZE: usize = 128 << 10;

/// The size in 128 KiB blocks of the smallest Series 2 card, which is assumed if there is no card
/// information structure (CIS).
const DEFAULT_PERIOD: usize = (2 << 20) / BLOCK_SIZE;

/// What a block of the window holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Contents {
    /// Every byte of the block is FFh.
    Blank,
    /// The block is not blank, and has this checksum.
    Data(u64),
}

/// The result of [`measure`].
#[derive(Debug, PartialEq)]
pub struct Measurement {
    /// The size of the card, in blocks of 128 KiB. Every later block is blank, or a copy of an
    /// earlier block.
    pub blocks: usize,
    /// Whether the card information structure (CIS) gives this size, and a block with unique
    /// contents repeats at that distance. Otherwise the card may be larger.
    pub is_confirmed: bool,
}

/// Measures the card in a window of `window` blocks. `claimed` is the size that the CIS gives, or
/// zero. `contents` is called many times for the same block, and should cache its results.
pub fn measure(
    window: usize,
    claimed: usize,
    mut contents: impl FnMut(usize) -> Contents,
) -> Measurement {
    let mut period = match claimed {
        0 => DEFAULT_PERIOD,
        _ => claimed.next_power_of_two(),
    };
    let mut block = period;
    while block < window {
        if contents(block) == contents(block & (period - 1)) {
            block += 1;
        } else {
            period = (block + 1).next_power_of_two();
            block = period;
        }
    }

    // A card of 6 MB, say, is blank from its end to its period, and a card that decodes every
    // address line is blank up to the end of the window. But a card that does repeat must be larger
    // than half its period.
    let end = period.min(window);
    let least = if period < window { period / 2 + 1 } else { 1 };
    let cis_fits = (least..=end).contains(&claimed)
        && (claimed..end).all(|block| contents(block) == Contents::Blank);
    Measurement {
        blocks: if cis_fits { claimed } else { end },
        is_confirmed: claimed == period && period < window && has_unique_block(period, contents),
    }
}

/// Whether one of the first `period` blocks is not blank, and differs from all the others.
fn has_unique_block(period: usize, mut contents: impl FnMut(usize) -> Contents) -> bool {
    (0..period).any(|block| {
        let own = contents(block);
        own != Contents::Blank && (0..period).all(|other| other == block || contents(other) != own)
    })
}
