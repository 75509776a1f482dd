// SPDX-License-Identifier: GPL-2.0

//! Decodes LZO1X, whose format is in Linux's `Documentation/staging/lzo.rst`.
//!
//! An instruction copies either a run of *literals* from the input, or a *match* from earlier
//! output and then up to three literals. Nearly all copies are a few bytes long. The LZO crates
//! make each at its exact length, and spend most of their time in mispredicted branches. This
//! decoder copies a fixed number of bytes, and lets the next copy overwrite the excess.

/// The number of bytes that a short copy moves, whatever its length.
const SHORT_COPY: usize = 16;

/// The distance from which the instructions 10h to 1Fh count. With just this distance, such an
/// instruction ends the stream.
const FAR_DISTANCE: usize = 16 << 10;

struct Stream<'a> {
    /// The input that has not been read yet.
    input: &'a [u8],
    output: &'a mut [u8],
    written: usize,
}

impl Stream<'_> {
    fn byte(&mut self) -> Option<usize> {
        let (&byte, rest) = self.input.split_first()?;
        self.input = rest;
        Some(byte.into())
    }

    fn word(&mut self) -> Option<usize> {
        let (&word, rest) = self.input.split_first_chunk()?;
        self.input = rest;
        Some(u16::from_le_bytes(word).into())
    }

    /// Decodes the length in the bits `mask` of `opcode`. If those are zero, the length is larger
    /// than `mask` and continues in the input: 255 for each zero byte, plus the first other byte.
    #[inline(always)]
    fn length(&mut self, opcode: usize, mask: usize) -> Option<usize> {
        if opcode & mask != 0 {
            return Some(opcode & mask);
        }
        let mut length = mask;
        while length <= self.output.len() {
            match self.byte()? {
                0 => length += 255,
                last => return Some(length + last),
            }
        }
        None
    }

    #[inline(always)]
    fn copy_literals(&mut self, count: usize) -> Option<()> {
        let room = &mut self.output[self.written..];
        match (
            self.input.first_chunk::<SHORT_COPY>(),
            room.first_chunk_mut(),
        ) {
            (Some(from), Some(to)) if count <= SHORT_COPY => *to = *from,
            _ => room
                .get_mut(..count)?
                .copy_from_slice(self.input.get(..count)?),
        }
        self.input = &self.input[count..];
        self.written += count;
        Some(())
    }

    #[inline(always)]
    fn copy_match(&mut self, distance: usize, length: usize) -> Option<()> {
        let (from, to) = (self.written.checked_sub(distance)?, self.written);
        if length <= distance.min(SHORT_COPY) && to + SHORT_COPY <= self.output.len() {
            self.output.copy_within(from..from + SHORT_COPY, to);
        } else {
            // A match that overlaps its own output repeats a pattern, which doubles with each copy.
            let both = self.output.get_mut(from..to + length)?;
            let mut filled = distance;
            while filled < both.len() {
                let count = filled.min(both.len() - filled);
                both.copy_within(..count, filled);
                filled += count;
            }
        }
        self.written += length;
        Some(())
    }
}

/// Decompresses one LZO1X stream into `output`. Returns the number of bytes written, or `None` if
/// the stream is invalid or too long for `output`.
pub(super) fn decode(input: &[u8], output: &mut [u8]) -> Option<usize> {
    let mut stream = Stream {
        input,
        output,
        written: 0,
    };
    // How many literals the last instruction copied. That decides what the opcodes below 10h mean.
    let mut literals = 0;
    if *input.first()? > 17 {
        literals = stream.byte()? - 17;
        stream.copy_literals(literals)?;
    }
    loop {
        let opcode = stream.byte()?;
        // The two lowest bits of `trailing` are the number of literals after the match.
        let (distance, length, trailing);
        if opcode >= 0x40 {
            distance = (stream.byte()? << 3 | opcode >> 2 & 7) + 1;
            (length, trailing) = ((opcode >> 5) + 1, opcode);
        } else if opcode >= 0x20 {
            length = stream.length(opcode, 0x1f)? + 2;
            trailing = stream.word()?;
            distance = (trailing >> 2) + 1;
        } else if opcode >= 0x10 {
            length = stream.length(opcode, 7)? + 2;
            trailing = stream.word()?;
            distance = FAR_DISTANCE + ((opcode & 8) << 11 | trailing >> 2);
            if distance == FAR_DISTANCE {
                return (length == 3 && stream.input.is_empty()).then_some(stream.written);
            }
        } else if literals == 0 {
            literals = stream.length(opcode, 0xf)? + 3;
            stream.copy_literals(literals)?;
            continue;
        } else {
            let near = (stream.byte()? << 2 | opcode >> 2) + 1;
            (distance, length) = if literals < 4 {
                (near, 2)
            } else {
                (near + 2048, 3)
            };
            trailing = opcode;
        }
        stream.copy_match(distance, length)?;
        literals = trailing & 3;
        stream.copy_literals(literals)?;
    }
}
