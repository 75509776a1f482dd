// SPDX-License-Identifier: GPL-2.0

//! Decodes one Zstandard frame with a bound on its output.
//!
//! A compressed block has *literals*, and *sequences* that copy from the literals and from earlier
//! output. `ruzstd`'s own loop over the blocks runs all sequences before it looks at the size, so
//! 4 KiB of input could take hundreds of MiB. This loop adds up their lengths first.

use ruzstd::{
    blocks::{
        block::BlockType,
        literals_section::{LiteralsSection, LiteralsSectionType},
        sequence_section::SequencesHeader,
    },
    decoding::{
        block_decoder, literals_section_decoder::decode_literals, scratch::DecoderScratch,
        sequence_execution::execute_sequences, sequence_section_decoder::decode_sequences,
    },
    frame::read_frame_header,
};

/// Decompresses one Zstandard frame into `output`. Returns the number of bytes written, or `None`
/// if the frame is invalid or too long for `output`.
pub(super) fn decode(mut input: &[u8], output: &mut [u8]) -> Option<usize> {
    read_frame_header(&mut input).ok()?;
    let mut state = DecoderScratch::new(output.len());
    loop {
        let (header, _) = block_decoder::new().read_block_header(&mut input).ok()?;
        let (content, rest) = input.split_at_checked(header.content_size as usize)?;
        input = rest;
        let room = output.len().checked_sub(state.buffer.len())?;
        let length = header.decompressed_size as usize;
        match header.block_type {
            BlockType::Raw if length <= room => state.buffer.push(content),
            BlockType::RLE if length <= room => state.buffer.push(&content.repeat(length)),
            BlockType::Compressed => decode_block(content, room, &mut state)?,
            _ => return None,
        }
        if header.last_block {
            let decoded = state.buffer.drain();
            output.get_mut(..decoded.len())?.copy_from_slice(&decoded);
            return Some(decoded.len());
        }
    }
}

/// Decompresses one Zstandard block, and appends it to the output in `state`. Returns `None` if the
/// block is invalid, or would add more than `room` bytes.
fn decode_block(content: &[u8], room: usize, state: &mut DecoderScratch) -> Option<()> {
    let mut literals = LiteralsSection::new();
    let content = content.get(literals.parse_from_header(content).ok()?.into()..)?;
    let room = room.checked_sub(literals.regenerated_size as usize)?;
    let stored_length = match literals.ls_type {
        LiteralsSectionType::RLE => 1,
        _ => literals
            .compressed_size
            .unwrap_or(literals.regenerated_size),
    };
    let (stored, content) = content.split_at_checked(stored_length as usize)?;
    state.literals_buffer.clear();
    decode_literals(
        &literals,
        &mut state.huf,
        stored,
        &mut state.literals_buffer,
    )
    .ok()?;

    let mut header = SequencesHeader::new();
    let content = content.get(header.parse_from_header(content).ok()?.into()..)?;
    if header.num_sequences as usize > room {
        return None;
    }
    state.sequences.clear();
    if header.num_sequences > 0 {
        decode_sequences(&header, content, &mut state.fse, &mut state.sequences).ok()?;
    }
    let copied: u64 = state
        .sequences
        .iter()
        .map(|sequence| u64::from(sequence.ml))
        .sum();
    if copied > room as u64 {
        return None;
    }
    execute_sequences(state).ok()
}
