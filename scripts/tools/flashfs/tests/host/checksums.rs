// SPDX-License-Identifier: GPL-2.0

//! Makes the CRCs of a changed image right again, so that the change reaches the code behind them.
//! The fuzzer uses this too.

/// CRC-32 from `seed`, without the final inversion.
pub fn crc(seed: u32, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(!seed);
    hasher.update(bytes);
    !hasher.finalize()
}

/// The bytes from the start of a node to the end of the image.
struct Node<'a> {
    bytes: &'a mut [u8],
    is_big_endian: bool,
    seed: u32,
}

impl Node<'_> {
    fn number(&self, offset: usize) -> Option<usize> {
        let field = *self.bytes.get(offset..)?.first_chunk()?;
        let little = u32::from_le_bytes(field);
        let number = if self.is_big_endian {
            little.swap_bytes()
        } else {
            little
        };
        Some(number.min(1 << 16) as usize)
    }

    /// Stores at `field` the CRC of the bytes from `start` to `end`. If the first byte at `field`
    /// is zero, the field is left alone, so that the fuzzer also produces wrong CRCs.
    fn seal(&mut self, field: usize, start: usize, end: usize) -> Option<()> {
        let little = crc(self.seed, self.bytes.get(start..end)?);
        let value = if self.is_big_endian {
            little.swap_bytes()
        } else {
            little
        };
        let field = self.bytes.get_mut(field..field + 4)?;
        if field[0] != 0 {
            field.copy_from_slice(&value.to_le_bytes());
        }
        Some(())
    }

    fn seal_jffs2(&mut self) -> Option<()> {
        self.seal(8, 0, 8)?;
        match self.bytes[if self.is_big_endian { 3 } else { 2 }] {
            1 => {
                self.seal(32, 0, 32)?;
                self.seal(36, 40, 40 + usize::from(self.bytes[28]))
            }
            2 => {
                self.seal(64, 0, 60)?;
                self.seal(60, 68, 68 + self.number(48)?)
            }
            6 => {
                self.seal(28, 0, 24)?;
                self.seal(24, 32, self.number(4)?)
            }
            _ => None,
        }
    }

    /// Corrects the CRC of a UBI erase counter header, and those of the first records of the volume
    /// table if the block holds it.
    fn seal_ubi_block(&mut self) -> Option<()> {
        self.seal(60, 0, 60)?;
        let (vid_header, data) = (self.number(16)?, self.number(20)?);
        if self.bytes.get(vid_header + 8..vid_header + 12)? == [0x7f, 0xff, 0xef, 0xff] {
            // The first few records will do, and fit in any block.
            for record in (data..).step_by(172).take(4) {
                self.seal(record + 168, record, record + 168)?;
            }
        }
        Some(())
    }
}

/// Corrects the CRCs of whatever starts with the magic number of a JFFS2 node, a UBI header or a
/// UBIFS node.
pub fn repair(image: &mut [u8]) {
    for offset in (0..image.len()).step_by(4) {
        let bytes = &mut image[offset..];
        let Some(&magic) = bytes.first_chunk::<4>() else {
            break;
        };
        let mut node = Node {
            bytes,
            is_big_endian: matches!(magic[0], 0x19 | b'U'),
            seed: if magic.contains(&0x85) { 0 } else { !0 },
        };
        match &magic {
            [0x85, 0x19, ..] | [0x19, 0x85, ..] => node.seal_jffs2(),
            b"UBI#" => node.seal_ubi_block(),
            b"UBI!" => node.seal(60, 0, 60),
            [0x31, 0x18, 0x10, 0x06] => node.number(16).and_then(|length| node.seal(4, 8, length)),
            _ => None,
        };
    }
}
