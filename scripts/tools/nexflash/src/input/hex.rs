// SPDX-License-Identifier: GPL-2.0

//! Decodes Intel HEX and Motorola S-records, alone in a file or among the other lines of a
//! terminal's log.
//!
//! Other lines are ignored only where they cannot hide a loss of data. A line that resembles a
//! record, or stands at a gap in the addresses, is reported as damaged.

use anyhow::{anyhow, bail, ensure, Result};

use super::{
    decoded::{Decoded, End},
    text::{Line, Text},
};

/// The number of hexadecimal digits in the shortest record, after its first character.
const MIN_DIGITS: usize = 9;

/// The line before the first record is taken for a damaged record if it has this many hexadecimal
/// digits in a row.
const SUSPICIOUS_DIGITS: usize = 20;

enum Record {
    Data(u32, Vec<u8>),
    /// An offset that is added to the addresses of the following records.
    Base(u32),
    /// The number of data records so far. An S-record file may end with this record.
    Count(u32),
    End,
    Other,
}

/// The address and the place of the data of one Intel HEX record or S-record.
struct Piece {
    address: u32,
    line: u32,
    /// The number of a line that is no record and stands right before this record, or 0.
    other_line: u32,
    /// Where this record's data starts in [`Records::data`].
    start: u32,
    len: u8,
}

/// The data records of a file, in the order of its lines.
#[derive(Default)]
struct Records {
    pieces: Vec<Piece>,
    data: Vec<u8>,
    end: End,
}

/// Returns `line` from where a record seems to start. A prompt may come before it.
fn find_record(line: &str) -> Option<&str> {
    let starts_record = |&at: &usize| {
        let digits = line.as_bytes()[at + 1..].get(..MIN_DIGITS);
        digits.is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit))
    };
    let mut starts = line.match_indices([':', 'S', 's']).map(|(at, _)| at);
    starts.find(starts_record).map(|at| &line[at..])
}

/// Whether more than half of the characters in `text` belong to records, valid or not.
pub fn is_mostly_records(text: &Text) -> bool {
    let records = text.lines().filter_map(|line| find_record(line.text));
    let all = text.lines().map(|line| line.text.len()).sum::<usize>();
    2 * records.map(str::len).sum::<usize>() > all
}

/// Parses one Intel HEX record or S-record, and verifies its checksum.
fn parse_record(line: &str) -> Result<Record> {
    let line = line.to_ascii_uppercase();
    if line.starts_with(':') {
        return Ok(match ihex::Record::from_record_string(&line)? {
            ihex::Record::Data { offset, value } => Record::Data(offset.into(), value),
            ihex::Record::ExtendedSegmentAddress(segment) => Record::Base(u32::from(segment) << 4),
            ihex::Record::ExtendedLinearAddress(upper) => Record::Base(u32::from(upper) << 16),
            ihex::Record::EndOfFile => Record::End,
            _ => Record::Other,
        });
    }
    // Check the length here, because the `srec` crate ignores anything after the checksum, even a
    // second record.
    let count = line
        .get(2..4)
        .and_then(|digits| usize::from_str_radix(digits, 16).ok());
    ensure!(
        line.starts_with('S') && count.is_some_and(|count| line.len() == 4 + 2 * count),
        "it is not one whole record"
    );
    // Skip the header record: it may hold any bytes, and the `srec` crate panics unless they are
    // UTF-8.
    if line.starts_with("S0") {
        return Ok(Record::Other);
    }
    let parsed = srec::reader::read_records(&line)
        .next()
        .ok_or(anyhow!("it is no record"))?;
    Ok(match parsed? {
        srec::Record::S1(data) => Record::Data(data.address.0.into(), data.data),
        srec::Record::S2(data) => Record::Data(data.address.0, data.data),
        srec::Record::S3(data) => Record::Data(data.address.0, data.data),
        srec::Record::S0(_) => Record::Other,
        srec::Record::S5(count) => Record::Count(count.0.into()),
        srec::Record::S6(count) => Record::Count(count.0),
        _ => Record::End,
    })
}

fn parse_line(line: Line<'_>) -> Option<Result<Record>> {
    find_record(line.text).map(parse_record)
}

fn damaged(number: u32) -> String {
    format!("line {number} is damaged or cut short")
}

/// Returns the number of the line with the first valid record, if there is one.
fn first_record(text: &Text) -> Result<Option<u32>> {
    let mut suspicious = None;
    for line in text.lines() {
        if let Some(Ok(_)) = parse_line(line) {
            // A lost first record would go unnoticed, since nothing comes before it to leave a gap.
            return suspicious.map_or(Ok(Some(line.number)), |number| {
                Err(anyhow!(damaged(number)))
            });
        }
        let mut runs = line.text.split(|letter: char| !letter.is_ascii_hexdigit());
        let resembles = find_record(line.text) == Some(line.text)
            || runs.any(|run| run.len() >= SUSPICIOUS_DIGITS);
        suspicious = suspicious.or(Some(line.number)).filter(|_| resembles);
    }
    ensure!(
        !is_mostly_records(text),
        "none of its records has a valid length and checksum"
    );
    Ok(None)
}

impl Records {
    /// Parses the records in `text`, from line number `first` on.
    fn parse(text: &Text, first: u32) -> Result<Self> {
        let mut lines = text
            .lines()
            .skip_while(|line| line.number < first)
            .peekable();
        let (mut records, mut base, mut other_line) = (Self::default(), 0u32, 0);
        while let Some(line) = lines.next() {
            let (number, ended) = (line.number, records.end == End::Record);
            let record = match parse_line(line) {
                Some(Ok(record)) => record,
                Some(Err(_)) if ended => continue,
                Some(Err(_)) if lines.peek().is_none() => {
                    records.end = End::CutShort;
                    break;
                }
                Some(Err(error)) => return Err(error.context(damaged(number))),
                None => {
                    other_line = number;
                    continue;
                }
            };
            // The end record is optional among S-records, but not in Intel HEX.
            if !ended && find_record(line.text).is_some_and(|record| record.starts_with(':')) {
                records.end = End::CutShort;
            }
            match record {
                Record::Data(..) if ended => {
                    bail!("line {number} comes after the record that ends the file")
                }
                Record::Data(offset, data) => {
                    records.pieces.push(Piece {
                        address: base.saturating_add(offset),
                        line: number,
                        other_line: std::mem::take(&mut other_line),
                        start: records.data.len().try_into()?,
                        len: data.len().try_into()?,
                    });
                    records.data.extend(data);
                }
                Record::Base(address) => base = address,
                // A lost record would otherwise be read as FFh. A count that is too low is
                // accepted, because some programs count in 16 bits.
                Record::Count(count) if count as usize > records.pieces.len() => bail!(
                    "records are missing: line {number} counts {count}, and there are {}",
                    records.pieces.len()
                ),
                Record::Count(_) | Record::End => {
                    ensure!(other_line == 0 || ended, damaged(other_line));
                    records.end = End::Record;
                }
                Record::Other => (),
            }
        }
        Ok(records)
    }

    /// Puts the data of each record at its address. Addresses that no record covers become FFh, as
    /// in a device programmer's buffer.
    fn assemble(mut self, limit: usize) -> Result<Decoded> {
        self.pieces
            .sort_unstable_by_key(|piece| (piece.address, piece.line));
        // A programmer may have put the chip anywhere in its own address space.
        let origin = self
            .pieces
            .first()
            .map_or(0, |piece| piece.address & !0xffff);
        let (mut bytes, mut gaps, mut first_gap) = (Vec::new(), 0, None);
        for piece in &self.pieces {
            let Piece { address, line, .. } = *piece;
            let data = &self.data[piece.start as usize..][..piece.len.into()];
            let start = (address - origin) as usize;
            ensure!(
                start.saturating_add(data.len()) <= limit,
                "line {line} has the address {address:X}h, far beyond any of these chips"
            );
            if start > bytes.len() {
                ensure!(piece.other_line == 0, damaged(piece.other_line));
                gaps += 1;
                first_gap.get_or_insert(line);
                bytes.resize(start, 0xff);
            }
            let known = data.len().min(bytes.len() - start);
            ensure!(
                bytes[start..][..known] == data[..known],
                "line {line} contradicts another for the same address"
            );
            bytes.extend(&data[known..]);
        }
        Ok(Decoded {
            bytes,
            encoding: "HEX text",
            origin: origin.into(),
            end: self.end,
            // Programmers leave out runs of FFh, but a lost line looks the same.
            warning: first_gap.map(|line| {
                format!(
                    "gaps in the addresses are taken for FFh: {gaps}, the first before line {line}"
                )
            }),
        })
    }
}

/// Decodes the records in `text`, or returns `None` if it has none. Fails if the data exceeds
/// `limit` bytes.
pub fn decode(text: &Text, limit: usize) -> Result<Option<Decoded>> {
    // The character column of a hex dump may show a record, if the data holds a HEX file.
    if super::hexdump::has_offsets(text) && !is_mostly_records(text) {
        return Ok(None);
    }
    let records = first_record(text)?.map(|first| Records::parse(text, first));
    records.map(|records| records?.assemble(limit)).transpose()
}
