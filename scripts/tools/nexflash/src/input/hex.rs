// SPDX-License-Identifier: GPL-2.0

//! Decodes Intel HEX and Motorola S-record files, with any line ending and in UTF-8 or UTF-16.

use anyhow::{anyhow, bail, ensure, Context, Result};

/// The data of a HEX or S-record file. Addresses that no record covers are FFh, as in a device
/// programmer's buffer.
pub struct Decoded {
    pub bytes: Vec<u8>,
    /// Whether the file has an end record. Such a file is complete, even if it omits trailing FFh.
    pub ended: bool,
}

enum Record {
    Data(u32, Vec<u8>),
    /// An offset that is added to the addresses of the following records.
    Base(u32),
    /// The number of data records so far. An S-record file may end with this record.
    Count(u32),
    End,
    Other,
}

/// Decodes `bytes` as text. Returns `None` unless it starts with Intel HEX records or S-records.
fn text(bytes: &[u8]) -> Option<String> {
    let wide = |word: fn([u8; 2]) -> u16| {
        let words = bytes[2..]
            .chunks_exact(2)
            .map(|pair| word([pair[0], pair[1]]));
        char::decode_utf16(words)
            .map(|letter| letter.unwrap_or('?'))
            .collect()
    };
    let text: String = match bytes {
        [0xff, 0xfe, ..] => wide(u16::from_le_bytes),
        [0xfe, 0xff, ..] => wide(u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] => String::from_utf8_lossy(rest).into(),
        _ if bytes.iter().take(32).all(u8::is_ascii) => String::from_utf8_lossy(bytes).into(),
        _ => return None,
    };
    let is_record = |(_, line): (usize, &str)| {
        let digits = line
            .strip_prefix([':', 'S', 's'])
            .and_then(|rest| rest.get(..9));
        digits.is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()))
    };
    // Look at two lines, so that a damaged first record is reported as such.
    let found = lines(&text).take(2).any(is_record);
    found.then_some(text)
}

/// Returns the lines that are neither blank nor comments, each with its line number.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    // DOS ends a file with Ctrl-Z, and some programmers fill up with zeros.
    let trimmed = text
        .lines()
        .flat_map(|line| line.trim_end_matches('\r').split('\r'))
        .map(|line| line.trim_matches(|c: char| c.is_whitespace() || "\0\x1a".contains(c)));
    (1..)
        .zip(trimmed)
        .filter(|(_, line)| !line.is_empty() && !line.starts_with(['#', ';']))
}

fn record(line: &str) -> Result<Record> {
    ensure!(
        line.is_ascii(),
        "it has a character that is no hexadecimal digit"
    );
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

/// Decodes a HEX or S-record file. Returns `None` if `bytes` are neither. Fails if the data exceeds
/// `limit` bytes.
pub fn decode(bytes: &[u8], limit: usize) -> Result<Option<Decoded>> {
    let Some(text) = text(bytes) else {
        return Ok(None);
    };
    let (mut pieces, mut base, mut ended, mut intel) = (Vec::new(), 0, false, false);
    for (number, line) in lines(&text) {
        intel |= line.starts_with(':');
        match record(line).with_context(|| format!("line {number} is damaged or cut short"))? {
            Record::Data(..) if ended => {
                bail!("line {number} comes after the record that ends the file")
            }
            Record::Data(address, data) => {
                pieces.push((u64::from(base) + u64::from(address), number, data))
            }
            Record::Base(address) => base = address,
            // A lost record would otherwise be read as FFh. A count that is too low is accepted,
            // because some programs count in 16 bits.
            Record::Count(count) if count as usize > pieces.len() => bail!(
                "records are missing: line {number} counts {count}, and there are {}",
                pieces.len()
            ),
            Record::Count(_) | Record::End => ended = true,
            Record::Other => (),
        }
    }
    ensure!(
        ended || !intel,
        "it is cut short: Intel HEX ends with :00000001FF"
    );

    // A programmer may have put the chip anywhere in its own address space.
    pieces.sort();
    let origin = pieces.first().map_or(0, |(address, ..)| address & !0xffff);
    let (mut bytes, mut gaps) = (Vec::new(), Vec::new());
    for (address, number, data) in pieces {
        let start = usize::try_from(address - origin)
            .ok()
            .filter(|start| start.saturating_add(data.len()) <= limit);
        let start = start.with_context(|| {
            format!("line {number} has the address {address:X}h, far beyond any of these chips")
        })?;
        if start > bytes.len() {
            gaps.push(number);
            bytes.resize(start, 0xff);
        }
        let known = data.len().min(bytes.len() - start);
        ensure!(
            bytes[start..][..known] == data[..known],
            "line {number} contradicts another for the same address"
        );
        bytes.extend(&data[known..]);
    }
    // Programmers leave out FFh, but a lost line looks the same.
    if let Some(first) = gaps.first() {
        eprintln!(
            "warning: gaps in the addresses are taken for FFh: {}, the first before line {first}",
            gaps.len()
        );
    }
    Ok(Some(Decoded { bytes, ended }))
}
