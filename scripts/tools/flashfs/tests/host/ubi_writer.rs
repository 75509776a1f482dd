// SPDX-License-Identifier: GPL-2.0

//! Writes the blocks of a UBI device with one volume, on flash with pages of 512 bytes.

use crate::checksums::crc;

pub const ERASE_SIZE: usize = 16 << 10;
pub const DATA_OFFSET: usize = 1024;
pub const LEB_SIZE: usize = ERASE_SIZE - DATA_OFFSET;
const TABLE_VOLUME: u32 = 0x7fff_efff;

/// `length` bytes with `words` at their offsets, and a CRC at the end.
fn record(length: usize, words: &[(usize, u32)]) -> Vec<u8> {
    let mut bytes = vec![0; length - 4];
    for &(offset, word) in words {
        bytes[offset..offset + 4].copy_from_slice(&word.to_be_bytes());
    }
    bytes.extend(crc(!0, &bytes).to_be_bytes());
    bytes
}

/// A physical erase block that holds a logical erase block of a dynamic volume.
#[derive(Default)]
pub struct Block<'a> {
    pub volume: u32,
    pub leb: u32,
    pub sequence: u32,
    pub is_copy: bool,
    pub data: &'a [u8],
}

/// Gives `block` an image sequence number, which is zero otherwise.
pub fn set_image_sequence(block: &mut [u8], number: u32) {
    block[24..28].copy_from_slice(&number.to_be_bytes());
    let checksum = crc(!0, &block[..60]);
    block[60..64].copy_from_slice(&checksum.to_be_bytes());
}

impl Block<'_> {
    pub fn bytes(&self) -> Vec<u8> {
        let magic = |text: &[u8; 4]| (0, u32::from_be_bytes(*text));
        let offsets = [
            magic(b"UBI#"),
            (4, 1 << 24),
            (16, 512),
            (20, DATA_OFFSET as u32),
        ];
        let mut bytes = record(64, &offsets);
        bytes.resize(512, 0xff);
        let identity = [
            magic(b"UBI!"),
            (4, u32::from_be_bytes([1, 1, self.is_copy.into(), 0])),
            (8, self.volume),
            (12, self.leb),
            (20, self.data.len() as u32),
            (32, crc(!0, self.data)),
            (44, self.sequence),
        ];
        bytes.extend(record(64, &identity));
        bytes.resize(DATA_OFFSET, 0xff);
        bytes.extend(self.data);
        bytes.resize(ERASE_SIZE, 0xff);
        bytes
    }
}

/// The two blocks of the volume table, and a block for each LEB of `volume`, which is named `data`.
pub fn blocks(volume: &[u8]) -> Vec<Vec<u8>> {
    let lebs = volume.chunks(LEB_SIZE);
    let name = u32::from_be_bytes(*b"data");
    let mut table = record(
        172,
        &[(0, lebs.len() as u32), (12, 1 << 24 | 4), (16, name)],
    );
    table.extend(record(172, &[]).repeat(LEB_SIZE / 172 - 1));
    let table = (0..2).map(|leb| (TABLE_VOLUME, leb, &table[..]));
    let all = table.chain((0..).zip(lebs).map(|(leb, data)| (0, leb, data)));
    let blocks = all.map(|(volume, leb, data)| Block {
        volume,
        leb,
        sequence: 10,
        is_copy: false,
        data,
    });
    blocks.map(|block| block.bytes()).collect()
}
