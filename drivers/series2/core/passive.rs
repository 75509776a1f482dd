// SPDX-License-Identifier: GPL-2.0

//! Examines a card with read cycles alone. That suits every type of memory, and a card whose
//! write-protect switch is set.

use flash_abstractions::map::{Bus, Space, Width};
use kernel::prelude::*;

use crate::{
    checksum::Checksum,
    size_scan::{Contents, BLOCK_SIZE},
};

/// The bytes that are read at a time.
const PIECE_SIZE: usize = 4096;
/// The fewest 4 KiB pieces with varying data after which [`Scanner::working_width`] may stop.
const WIDTH_PIECES: usize = 16;
/// The number of different values that a byte lane of the bus must show to be taken to carry data.
const ENOUGH_VALUES: usize = 16;

/// Reads the blocks of a window, each at most once. Whole blocks are read in order, so that a
/// socket has to move its window only rarely.
pub(crate) struct Scanner<'a, B: ?Sized> {
    bus: &'a B,
    pub(crate) width: Width,
    /// What each block of the window holds, once it has been read.
    blocks: KVec<Option<Contents>>,
    piece: KVec<u8>,
}

impl<'a, B: Bus + ?Sized> Scanner<'a, B> {
    /// A scanner for the first `blocks` blocks of common memory, which makes cycles of `width`.
    pub(crate) fn new(bus: &'a B, width: Width, blocks: usize) -> Result<Self> {
        Ok(Self {
            bus,
            width,
            blocks: KVec::from_elem(None, blocks, GFP_KERNEL)?,
            piece: KVec::zeroed(PIECE_SIZE, GFP_KERNEL)?,
        })
    }

    /// What the block with the index `block` holds. Blocks outside the window are blank.
    pub(crate) fn contents(&mut self, block: usize) -> Contents {
        let Some(known) = self.blocks.get_mut(block) else {
            return Contents::Blank;
        };
        *known.get_or_insert_with(|| {
            let (mut checksum, mut is_blank) = (Checksum::default(), true);
            for address in pieces_of(block) {
                self.bus.copy(address, self.width, &mut self.piece);
                checksum.update(&self.piece);
                is_blank = is_blank && self.piece.chunks_exact(8).all(|word| word == [0xff; 8]);
            }
            match is_blank {
                true => Contents::Blank,
                false => Contents::Data(checksum.0),
            }
        })
    }

    /// Finds out which cycles return the odd bytes of a card that has `blocks` blocks.
    ///
    /// Every cycle returns the even bytes correctly. But an 8-bit card leaves D8 to D15 floating in
    /// a 16-bit cycle, and a 16-bit card ignores A0 in an 8-bit cycle. Some data, such as UTF-16
    /// text, looks like floating lines, so the search goes on until a lane clearly carries data.
    pub(crate) fn working_width(&mut self, blocks: usize) -> Result<WorkingWidth> {
        let mut by_bytes = KVec::zeroed(PIECE_SIZE, GFP_KERNEL)?;
        let (mut word_lane, mut byte_lane) = (OddLane::new(), OddLane::new());
        let (mut lanes_differ, mut varying_pieces) = (false, 0);
        for address in (0..blocks).flat_map(pieces_of) {
            if self.contents(address / BLOCK_SIZE) == Contents::Blank {
                continue;
            }
            self.bus.copy(address, self.width, &mut self.piece);
            let even_bytes = || self.piece.iter().step_by(2);
            if even_bytes().all(|&byte| byte == 0xff) {
                continue;
            }
            self.bus.copy(address, Width::Byte, &mut by_bytes);
            word_lane.record(&self.piece);
            byte_lane.record(&by_bytes);
            lanes_differ |= self.piece[..] != by_bytes[..];
            varying_pieces += usize::from(even_bytes().ne(even_bytes().rev()));
            let is_decided = byte_lane.variety() >= ENOUGH_VALUES
                || (byte_lane.is_doubled() && word_lane.variety() >= ENOUGH_VALUES);
            if is_decided && varying_pieces >= WIDTH_PIECES {
                break;
            }
        }
        Ok(match self.width {
            Width::Word if lanes_differ => choose_width(&word_lane, &byte_lane, varying_pieces > 0),
            Width::Byte if varying_pieces > 0 && byte_lane.variety() == 0 => WorkingWidth::Doubled,
            width => WorkingWidth::Only(width),
        })
    }
}

/// Chooses the width for a card whose odd bytes differ between 16-bit and 8-bit cycles.
/// `data_varies` says whether the even bytes hold more than filler.
fn choose_width(word_lane: &OddLane, byte_lane: &OddLane, data_varies: bool) -> WorkingWidth {
    let (word_values, byte_values) = (word_lane.variety(), byte_lane.variety());
    if byte_lane.is_doubled() {
        match word_values {
            // An 8-bit card that holds only filler also has equal bytes in each word.
            0 if !data_varies => WorkingWidth::Guess(Width::Byte),
            // Floating lines can hold any one value.
            0 | 1 => WorkingWidth::Guess(Width::Word),
            _ => WorkingWidth::Only(Width::Word),
        }
    } else if word_values <= 1 && byte_values <= 1 {
        WorkingWidth::Guess(Width::Byte)
    } else if byte_values >= word_values.min(ENOUGH_VALUES) {
        // Noise on floating lines may show more values than the data has.
        WorkingWidth::Only(Width::Byte)
    } else {
        WorkingWidth::Guess(Width::Word)
    }
}

/// The result of [`Scanner::working_width`].
#[derive(PartialEq)]
pub(crate) enum WorkingWidth {
    /// Cycles of this width return the card's data.
    Only(Width),
    /// The two widths return different odd bytes, and the data only suggests that this one is right.
    Guess(Width),
    /// The bus has 8 bits, and each odd byte repeats the even one, as on a card that ignores A0.
    Doubled,
}

/// The card addresses at which the 4 KiB pieces of a block start. One piece is read at a time.
fn pieces_of(block: usize) -> impl Iterator<Item = usize> {
    (block * BLOCK_SIZE..(block + 1) * BLOCK_SIZE).step_by(PIECE_SIZE)
}

/// The set of values that odd bytes have shown, where they differed from their even byte.
struct OddLane([bool; 256]);

impl OddLane {
    fn new() -> Self {
        Self([false; 256])
    }

    fn record(&mut self, bytes: &[u8]) {
        for word in bytes.chunks_exact(2) {
            self.0[usize::from(word[1])] |= word[1] != word[0];
        }
    }

    /// Whether every odd byte has repeated its even byte.
    fn is_doubled(&self) -> bool {
        !self.0.contains(&true)
    }

    /// The number of different values that the odd bytes have shown. 00h and FFh do not count,
    /// since undriven lines tend to read as those.
    fn variety(&self) -> usize {
        self.0[1..0xff].iter().filter(|&&seen| seen).count()
    }
}

/// Whether the even bytes at the start of common memory equal `attributes`, the contents of the
/// attribute EEPROM. They do on a card that ignores REG#, and on one where both are blank.
pub(crate) fn attributes_equal_data(bus: &(impl Bus + ?Sized), attributes: &[u8]) -> bool {
    let even_byte = |index: usize| bus.read(Space::Common, 2 * index, Width::Byte) as u8;
    (0..)
        .zip(attributes)
        .all(|(index, &byte)| even_byte(index) == byte)
}
