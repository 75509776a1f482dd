// SPDX-License-Identifier: GPL-2.0

//! Parsers for the values of options.

use std::collections::BTreeSet;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use nexflash::{
    map::Layout,
    part::{Part, PARTS},
};

pub fn part_parser() -> impl TypedValueParser<Value = &'static Part> {
    PossibleValuesParser::new(PARTS.iter().map(|part| part.name))
        .try_map(|name| Part::named(&name).ok_or("no such part"))
}

pub fn map_parser() -> impl TypedValueParser<Value = Layout> {
    let named = |name: String| Layout::ALL.into_iter().find(|layout| layout.name() == name);
    PossibleValuesParser::new(Layout::ALL.map(Layout::name))
        .try_map(move |name| named(name).ok_or("no such map"))
}

/// Parses a frequency such as `500k`, `8M` or `8MHz`.
pub fn parse_hertz(text: &str) -> Result<u32, &'static str> {
    let text = text.to_ascii_lowercase();
    let text = text.trim_end_matches("hz");
    let (number, unit) = match text.strip_suffix('m').or(text.strip_suffix('k')) {
        Some(number) => (number, if text.ends_with('m') { 1e6 } else { 1e3 }),
        None => (text, 1.0),
    };
    let hz = number
        .trim()
        .parse::<f64>()
        .ok()
        .map(|number| number * unit);
    hz.filter(|hz| (1e4..=1e9).contains(hz))
        .map(|hz| hz as u32)
        .ok_or("give 10k or more, as 500k or 8M")
}

/// Parses a lower-case number: decimal, or hexadecimal as `0x1f` or `1fh`.
fn parse_number(word: &str) -> Option<usize> {
    match word.strip_prefix("0x").or(word.strip_suffix('h')) {
        Some(digits) => usize::from_str_radix(digits, 16).ok(),
        None => word.parse().ok(),
    }
}

/// Parses a byte offset such as `0x80000`, `512k` or `1MiB`.
pub fn parse_offset(text: &str) -> Result<usize, &'static str> {
    let text = text.to_ascii_lowercase();
    let units = [
        ("k", 1 << 10),
        ("kib", 1 << 10),
        ("m", 1 << 20),
        ("mib", 1 << 20),
        ("", 1),
    ];
    let offset =
        |(suffix, unit)| parse_number(text.strip_suffix(suffix)?.trim())?.checked_mul(unit);
    units
        .into_iter()
        .find_map(offset)
        .ok_or("give a number of bytes, as 0x80000 or 512k")
}

/// Parses a list of sectors and ranges, and returns it sorted and without duplicates.
///
/// The list may be what `nexflash info` prints, as text or JSON, or what the driver shows in sysfs,
/// or a file with one number per line.
pub fn parse_sectors(text: &str) -> Result<Vec<u16>, String> {
    let lines = text
        .split(['\n', '\r'])
        .map(|line| line.split('#').next().unwrap_or(line));
    let text = lines.collect::<Vec<_>>().join(" ").to_lowercase();
    // Word processors turn a hyphen into a dash, and people put spaces around either.
    let sides: Vec<&str> = text.split(['-', '\u{2013}']).map(str::trim).collect();
    let text = sides.join("-");
    let is_separator = |letter: char| letter.is_whitespace() || ",;:[]\"\u{feff}".contains(letter);
    let words = text
        .split(is_separator)
        .filter(|word| !["", "none", "restricted"].contains(word));

    let mut list = BTreeSet::new();
    for word in words {
        let sector = |number| parse_number(number).and_then(|number| u16::try_from(number).ok());
        let (first, last) = word.split_once('-').unwrap_or((word, word));
        match (sector(first), sector(last)) {
            (Some(first), Some(last)) if first <= last && last < u16::MAX => {
                list.extend(first..=last)
            }
            _ => {
                return Err(format!(
                    "{word} is no sector number, nor a range such as 1642-1643"
                ))
            }
        }
    }
    Ok(list.into_iter().collect())
}
