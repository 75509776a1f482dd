// SPDX-License-Identifier: GPL-2.0

//! The ways in which a file without a header can hold the sectors of a chip.

use nexflash::{
    format::{DATA, MAX_OOB},
    page::PAGE_SIZE,
    part::{Part, PARTS},
    sector::{SectorData, TAG},
};

use crate::{cli::Order, dump::pad_sector};

/// The sizes, in bytes, to which device programmers pad each sector.
const STRIDES: [usize; 8] = [272, 288, 320, 512, 544, 576, 640, 1024];

/// The longest header in front of a dump that is recognised as such, in bytes.
pub const MAX_PREFIX: usize = 4096;

/// Filler, a run of one repeated value, may have one wrong byte in this many, as after a few bit
/// flips.
const STRAY_RATIO: usize = 100;

/// Returns `bytes` with the two bytes of each pair exchanged.
pub fn swap_pairs(bytes: &[u8]) -> Vec<u8> {
    let pairs = bytes.chunks(2);
    pairs.flat_map(|pair| pair.iter().rev()).copied().collect()
}

/// Counts the bytes that differ from the value that `bytes` should repeat. That value is the
/// majority of the first three bytes.
fn count_strays(bytes: &[u8]) -> usize {
    let value = match *bytes {
        [_, second, third, ..] if second == third => second,
        [first, ..] => first,
        [] => return 0,
    };
    bytes.iter().filter(|&&byte| byte != value).count()
}

/// Whether `bytes` repeat a single value, apart from a few bit flips.
pub fn is_filler(bytes: &[u8]) -> bool {
    count_strays(bytes) <= bytes.len() / STRAY_RATIO
}

/// One possible arrangement of a part's sectors in a file.
#[derive(Clone, Copy)]
pub struct DumpLayout {
    pub part: &'static Part,
    pub order: Order,
    /// The number of bytes that each sector takes in the file, padding included.
    pub stride: usize,
    /// Whether the bytes are swapped in pairs, as by a programmer that is set to 16-bit words.
    pub swapped: bool,
}

impl DumpLayout {
    /// Lists the arrangements of sectors in a file that agree with the `--part` and `--order`
    /// options.
    pub fn all(part: Option<&'static Part>, order: Option<Order>) -> Vec<Self> {
        let mut layouts = Vec::new();
        for part in PARTS
            .iter()
            .filter(|&other| part.is_none_or(|part| part == other))
        {
            let size = part.format.sector_size;
            let layout = |order, stride, swapped| Self {
                part,
                order,
                stride,
                swapped,
            };
            let padded = STRIDES
                .into_iter()
                .filter(|stride| (size..2 * size).contains(stride));
            for stride in [size].into_iter().chain(padded) {
                layouts.extend([false, true].map(|swapped| layout(Order::Plain, stride, swapped)));
            }
            layouts.push(layout(Order::Nanddump, size, false));
        }
        layouts.retain(|layout| order.is_none_or(|order| order == layout.order));
        layouts
    }

    /// The size in bytes of a complete dump in this layout.
    pub fn len(self) -> usize {
        usize::from(self.part.sectors) * self.stride
    }

    pub fn is_padded(self) -> bool {
        self.stride != self.part.format.sector_size
    }

    /// The number of complete sectors in a file of `len` bytes.
    pub fn sectors_in(self, len: usize) -> usize {
        let count = len.min(self.len()) / self.stride;
        match self.order {
            Order::Plain => count,
            // The sectors of a page are interleaved, so only complete pages count.
            Order::Nanddump => count - count % self.part.format.sectors,
        }
    }

    /// Whether sector `index`, which must be in `bytes`, starts with the tag byte.
    pub fn has_tag(self, bytes: &[u8], index: usize) -> bool {
        let in_page = index % self.part.format.sectors;
        let offset = match self.order {
            Order::Plain => index * self.stride + usize::from(self.swapped),
            Order::Nanddump => (index - in_page) * self.stride + PAGE_SIZE + in_page,
        };
        bytes[offset] == TAG
    }

    /// Returns the bytes of sector `index` and its padding, from a file that has sector after
    /// sector.
    fn padded_sector(self, bytes: &[u8], index: usize) -> Vec<u8> {
        let piece = &bytes[index * self.stride..][..self.stride];
        if self.swapped {
            swap_pairs(piece)
        } else {
            piece.to_vec()
        }
    }

    /// Returns sector `index`, which must be in `bytes`.
    pub fn sector(self, bytes: &[u8], index: usize) -> SectorData {
        let format = self.part.format;
        if self.order == Order::Plain {
            return pad_sector(&self.padded_sector(bytes, index)[..format.sector_size]);
        }
        let in_page = index % format.sectors;
        let piece = &bytes[(index - in_page) * self.stride..][..PAGE_SIZE + format.oob_size()];
        let mut page = [0xff; MAX_OOB + PAGE_SIZE];
        page[DATA].copy_from_slice(&piece[..PAGE_SIZE]);
        page[..format.oob_size()].copy_from_slice(&piece[PAGE_SIZE..]);
        format.split(&page, in_page)
    }

    /// Counts the bytes in the padding of all sectors that differ from the fill value. Returns
    /// `None` if there are too many for bit flips, which rules this layout out.
    pub fn stray_padding(self, bytes: &[u8]) -> Option<usize> {
        if !self.is_padded() {
            return Some(0);
        }
        let (size, count) = (self.part.format.sector_size, self.sectors_in(bytes.len()));
        let limit = count * (self.stride - size) / STRAY_RATIO;
        (0..count).try_fold(0, |total, index| {
            let piece = self.padded_sector(bytes, index);
            let (sector, padding) = piece.split_at(size);
            // The chip's address wraps at the end of a sector, so padding may repeat the sector's
            // start.
            let unlike_start = sector.iter().zip(padding).filter(|(a, b)| a != b).count();
            Some(total + count_strays(padding).min(unlike_start)).filter(|&total| total <= limit)
        })
    }
}
