// SPDX-License-Identifier: GPL-2.0

//! Splits a text file into clean lines, whichever editor or terminal program saved it.

/// The number of characters at the start of a file that decide whether it is text.
const SAMPLE: usize = 64 << 10;

const ESCAPE: char = '\x1b';

/// A text file, reduced to ASCII.
pub struct Text(String);

/// A line that is neither blank nor a comment.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// The line's number in the file, counted from 1.
    pub number: u32,
    /// The line without its ending, surrounding white space or time stamp.
    pub text: &'a str,
}

/// Returns the code units of `bytes`, without any byte-order mark. UTF-16 is recognised by that
/// mark, or by the zero in every other byte.
fn code_units(bytes: &[u8]) -> Box<dyn Iterator<Item = u16> + '_> {
    fn wide(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Box<dyn Iterator<Item = u16> + '_> {
        Box::new(
            bytes
                .chunks_exact(2)
                .map(move |pair| unit([pair[0], pair[1]])),
        )
    }
    match bytes {
        [0xff, 0xfe, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => wide(rest, u16::from_be_bytes),
        [1..=0x7f, 0, 1..=0x7f, 0, 1..=0x7f, 0, ..] => wide(bytes, u16::from_le_bytes),
        [0, 1..=0x7f, 0, 1..=0x7f, 0, 1..=0x7f, ..] => wide(bytes, u16::from_be_bytes),
        _ => {
            let rest = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
            Box::new(rest.iter().map(|&byte| byte.into()))
        }
    }
}

impl Text {
    /// Whether `bytes` start as text does. A few other bytes are allowed, because a serial line
    /// often delivers noise when a board is switched on.
    pub fn is_text(bytes: &[u8]) -> bool {
        let (mut printable, mut other) = (0, 0);
        // Some device programmers pad their text files with zeros.
        for unit in code_units(bytes).take(SAMPLE).filter(|&unit| unit != 0) {
            match unit {
                0x08..=0x0d | 0x1a | 0x1b | 0x20..=0x7e => printable += 1,
                _ => other += 1,
            }
        }
        printable > 9 * other
    }

    /// Converts `bytes` from UTF-8 or UTF-16. Terminal escape sequences are dropped, and characters
    /// outside ASCII become `?`.
    pub fn new(bytes: &[u8]) -> Self {
        let ascii = |unit| u8::try_from(unit).ok().filter(u8::is_ascii);
        let mut letters = code_units(bytes)
            .map(|unit| ascii(unit).map_or('?', char::from))
            .peekable();
        let mut text = String::with_capacity(bytes.len());
        while let Some(letter) = letters.next() {
            if letter == ESCAPE && letters.next_if_eq(&'[').is_some() {
                // ECMA-48: parameters from 20h to 3Fh, and then one final character.
                while letters.next_if(|next| (' '..='?').contains(next)).is_some() {}
                letters.next_if(|next| ('@'..='~').contains(next));
            } else {
                text.push(letter);
            }
        }
        Self(text)
    }

    /// The lines that are neither blank nor comments. They may end in LF, CR LF or CR.
    pub fn lines(&self) -> impl Iterator<Item = Line<'_>> + Clone {
        let lines = self.0.lines();
        let lines = lines.flat_map(|line| line.trim_matches('\r').split('\r'));
        (1..)
            .zip(lines.map(trim))
            .filter(|(_, text)| !text.is_empty() && !text.starts_with(['#', ';']))
            .map(|(number, text)| Line { number, text })
    }
}

/// Removes white space, padding zeros, the Ctrl-Z that ends a DOS file, and a leading time stamp in
/// square brackets, as minicom and Tera Term write it.
fn trim(line: &str) -> &str {
    let is_padding = |letter: char| letter.is_whitespace() || "\0\x1a".contains(letter);
    let line = line.trim_matches(is_padding);
    let stamped = line.strip_prefix('[').and_then(|rest| rest.split_once(']'));
    stamped.map_or(line, |(_, rest)| rest.trim_start())
}
