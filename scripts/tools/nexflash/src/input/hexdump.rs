// SPDX-License-Identifier: GPL-2.0

//! Decodes hex dumps: the output of `xxd`, `hexdump -C`, `od -Ax` and U-Boot's `md.b`, whose lines
//! start with an offset, and that of `xxd -p`, whose lines do not.
//!
//! A hex dump has no checksums. Lost or damaged lines are found by the offsets, or by the length of
//! the lines.

use anyhow::{bail, ensure, Result};

use super::{
    decoded::{Decoded, End},
    text::{Line, Text},
};

/// The fewest bytes in a full line of a hex dump. Shorter runs of digits are common in ordinary
/// text.
const MIN_LINE_BYTES: usize = 8;

/// The fewest digits in the offset at the start of a line of a hex dump.
const MIN_OFFSET_DIGITS: usize = 4;

/// Appends the bytes that `digits` spell to `bytes`. Returns `None` unless they are pairs of
/// hexadecimal digits.
fn push_bytes(digits: &str, bytes: &mut Vec<u8>) -> Option<()> {
    let value = |digit: u8| char::from(digit).to_digit(16).map(|value| value as u8);
    for pair in digits.as_bytes().chunks(2) {
        bytes.push((value(pair[0])? << 4) | value(*pair.get(1)?)?);
    }
    Some(())
}

/// A line of a hex dump that starts with an offset.
struct Row {
    offset: u64,
    /// The data bytes on the line. Empty in the last line of `hexdump` and `od`, which gives only
    /// the total length.
    bytes: Vec<u8>,
}

impl Row {
    fn parse(line: &str) -> Option<Self> {
        let (label, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
        let digits = label.trim_start_matches("0x").trim_end_matches(':');
        let offset = u64::from_str_radix(digits, 16).ok();
        let offset = offset.filter(|_| digits.len() >= MIN_OFFSET_DIGITS)?;
        // The character column follows two spaces in `xxd` and `md.b`, and a delimiter in `hexdump`
        // and `od`, whose offsets have no colon.
        let (has_colon, rest) = (label.ends_with(':'), rest.trim_start());
        let groups = if has_colon {
            rest.split("  ").flat_map(|part| part.split('\t')).next()?
        } else {
            rest.split(['|', '>']).next()?
        };
        let mut bytes = Vec::new();
        for group in groups.split_whitespace() {
            let start = bytes.len();
            push_bytes(group, &mut bytes)?;
            // Without -C, `hexdump` and `od` print words in the host's byte order, which is taken
            // to be little-endian.
            if !has_colon {
                bytes[start..].reverse();
            }
        }
        Some(Self { offset, bytes })
    }
}

/// Whether `line` stands for repetitions of the line before it.
fn is_repeat(line: &str) -> bool {
    line == "*"
}

/// Returns the number of the first line that has an offset and is continued by the next line.
fn first_row(text: &Text) -> Option<u32> {
    let continues = |(line, next): &(Line<'_>, Line<'_>)| {
        let row = Row::parse(line.text).filter(|row| row.bytes.len() >= MIN_LINE_BYTES);
        row.is_some_and(|row| {
            let end = row.offset.checked_add(row.bytes.len() as u64);
            is_repeat(next.text)
                || Row::parse(next.text).is_some_and(|next| Some(next.offset) == end)
        })
    };
    let mut pairs = text.lines().zip(text.lines().skip(1));
    pairs.find(continues).map(|(line, _)| line.number)
}

/// Whether `text` holds a hex dump whose lines start with an offset.
pub fn has_offsets(text: &Text) -> bool {
    first_row(text).is_some()
}

/// Decodes the lines with an offset, from line number `first` on. Other lines are skipped: if one
/// of them was data, the next offset shows it.
fn decode_rows(text: &Text, first: u32, limit: usize) -> Result<Decoded> {
    let (mut bytes, mut previous) = (Vec::new(), Vec::new());
    let (mut origin, mut repeating, mut skipped) = (None, false, None);
    for line in text.lines().skip_while(|line| line.number < first) {
        let number = line.number;
        let Some(row) = Row::parse(line.text) else {
            repeating |= is_repeat(line.text);
            skipped = skipped.or(Some(number)).filter(|_| !is_repeat(line.text));
            continue;
        };
        // A boot loader prints addresses in its RAM, and so need not start at 0.
        let origin = *origin.get_or_insert(row.offset & !0xffff);
        let start = row
            .offset
            .checked_sub(origin)
            .and_then(|start| usize::try_from(start).ok());
        let gap = start.and_then(|start| start.checked_sub(bytes.len()));
        let gap = match gap {
            Some(0) => 0,
            Some(gap) if repeating && gap.checked_rem(previous.len()) == Some(0) => gap,
            // A number on a line of its own may be the output of another command.
            _ if row.bytes.is_empty() && row.offset % 16 != 0 && !repeating => continue,
            _ => bail!(
                "the hex dump is damaged or lacks lines at line {}: the offset {:X}h should come next, not {:X}h",
                skipped.unwrap_or(number),
                origin.saturating_add(bytes.len() as u64),
                row.offset
            ),
        };
        ensure!(
            gap.saturating_add(bytes.len() + row.bytes.len()) <= limit,
            "it is far too large: line {number} has the offset {:X}h",
            row.offset
        );
        bytes.extend(previous.iter().cycle().take(gap));
        bytes.extend(&row.bytes);
        (previous, repeating, skipped) = (row.bytes, false, None);
    }
    Ok(Decoded {
        bytes,
        encoding: "hex dump",
        origin: origin.unwrap_or(0),
        end: if repeating {
            End::CutShort
        } else {
            End::Unmarked
        },
        warning: None,
    })
}

/// Returns the number of hexadecimal digits in `line`, or `None` if it has anything but digits and
/// spaces.
fn count_digits(line: &str) -> Option<usize> {
    let mut letters = line.bytes().filter(|letter| !letter.is_ascii_whitespace());
    letters.try_fold(0, |count, letter| {
        letter.is_ascii_hexdigit().then_some(count + 1)
    })
}

/// Decodes a hex dump whose lines hold nothing but data. All lines but the last must have the same
/// length.
fn decode_plain(text: &Text, limit: usize) -> Result<Option<Decoded>> {
    let full_width = |line: &Line<'_>| count_digits(line.text).filter(|&n| n >= 2 * MIN_LINE_BYTES);
    let length = |line: Line<'_>| line.text.len();
    let data_lines = text.lines().filter(|line| full_width(line).is_some());
    let is_mostly_data =
        2 * data_lines.clone().map(length).sum::<usize>() > text.lines().map(length).sum();
    let Some(first) = data_lines.clone().next().filter(|_| is_mostly_data) else {
        return Ok(None);
    };
    let damaged = |number| format!("the hex dump is damaged at line {number}");
    // Losing the first line would shift all data, so a line of the same length before it is an
    // error.
    let before = text
        .lines()
        .take_while(|line| line.number < first.number)
        .last();
    let resembles = |line: &Line<'_>| {
        let digits = line.text.bytes().filter(u8::is_ascii_hexdigit).count();
        2 * digits > first.text.len() && 4 * digits > 3 * line.text.len()
    };
    if let Some(line) = before.filter(resembles) {
        bail!(damaged(line.number));
    }

    let width = full_width(&first);
    let (mut bytes, mut last, mut end) = (Vec::new(), None, End::Unmarked);
    for line in text.lines().skip_while(|line| line.number < first.number) {
        let digits = count_digits(line.text);
        if let Some(last) = last {
            ensure!(full_width(&line).is_none(), damaged(last));
            continue;
        }
        if digits != width {
            last = Some(line.number);
        }
        let Some(digits) = digits else { continue };
        ensure!(Some(digits) <= width, damaged(line.number - 1));
        ensure!(
            bytes.len() + digits / 2 <= limit,
            "it is far too large: it has more than {} MiB of data",
            limit >> 20
        );
        let joined: String = line.text.split_whitespace().collect();
        if push_bytes(&joined, &mut bytes).is_none() {
            (last, end) = (Some(line.number), End::CutShort);
        }
    }
    Ok(Some(Decoded {
        bytes,
        encoding: "hex dump",
        end,
        ..Decoded::default()
    }))
}

/// Decodes the hex dump in `text`, or returns `None` if it has none. Fails if the data exceeds
/// `limit` bytes.
pub fn decode(text: &Text, limit: usize) -> Result<Option<Decoded>> {
    match first_row(text) {
        Some(first) => decode_rows(text, first, limit).map(Some),
        None => decode_plain(text, limit),
    }
}
