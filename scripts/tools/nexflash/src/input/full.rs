// SPDX-License-Identifier: GPL-2.0

//! Parses a full dump: the form that `nexflash dump` writes and the simulator keeps a chip in.
//!
//! A full dump has the sectors, then [`SIGNATURE`], the configuration register (high byte first)
//! and the device information sector (DIS). [`UNVERIFIED_MARK`] may follow, and after that
//! [`PARTIAL_MARK`].

use anyhow::{bail, ensure, Result};
use nexflash::{
    dis::Dis,
    part::{Part, PARTS},
};

use super::layout::{is_filler, swap_pairs, MAX_PREFIX};
use crate::dump::{
    array_size, have_same_geometry, pad_sector, Dump, PARTIAL_MARK, SIGNATURE, UNVERIFIED_MARK,
};

/// The most bytes that a later version of the dump format is expected to put after the sectors.
const MAX_TRAILER: usize = 4096;

fn has_size_of_a_chip(bytes: &[u8]) -> bool {
    PARTS.iter().any(|part| array_size(part) == bytes.len())
}

/// What the position and the byte order of the signature show about a file from `nexflash dump`.
struct Found {
    /// The first part in the table of parts that has the dump's number and size of sectors.
    part: &'static Part,
    /// Whether the bytes of the file are swapped in pairs.
    swapped: bool,
}

fn find_signature(bytes: &[u8]) -> Option<Found> {
    let magic = &SIGNATURE[..SIGNATURE.len() - 2];
    PARTS.iter().find_map(|part| {
        let trailer = bytes.get(array_size(part)..)?;
        let start = trailer.get(..magic.len())?;
        let swapped = start != magic;
        // Check what follows too, because the data of a larger chip may contain the full dump of a
        // smaller one.
        let ends_here =
            || !has_size_of_a_chip(bytes) && trailer.get(MAX_TRAILER..).is_none_or(is_filler);
        ((!swapped || swap_pairs(start) == magic) && ends_here()).then_some(Found { part, swapped })
    })
}

/// Whether `bytes` have the signature of a full dump, the form that `nexflash dump` writes.
pub fn is_full_dump(bytes: &[u8]) -> bool {
    find_signature(bytes).is_some()
}

/// The number of other bytes in front of a full dump, if `bytes` are one with such a prefix.
pub fn prefix_length(bytes: &[u8]) -> Option<usize> {
    PARTS.iter().find_map(|part| {
        let places = bytes.get(array_size(part)..)?.windows(SIGNATURE.len());
        let length = places
            .take(MAX_PREFIX + 1)
            .position(|place| place == SIGNATURE)?;
        (length > 0 && !has_size_of_a_chip(bytes) && is_full_dump(&bytes[length..]))
            .then_some(length)
    })
}

/// Parses a full dump, the form that `nexflash dump` writes. Returns `None` if `bytes` lack its
/// signature. `given` is the `--part` option.
pub fn parse(bytes: &[u8], given: Option<&'static Part>) -> Result<Option<Dump>> {
    let Some(Found { part, swapped }) = find_signature(bytes) else {
        return Ok(None);
    };
    let same_geometry = |other: &&Part| have_same_geometry(other, part);
    if let Some(given) = given.filter(|given| !same_geometry(given)) {
        bail!("it is the dump of an {part}, not of an {given}");
    }
    let unswapped = swapped.then(|| swap_pairs(bytes));
    if swapped {
        eprintln!("warning: the bytes of the dump are swapped in pairs, and are swapped back");
    }
    let size = part.format.sector_size;
    let (sectors, trailer) = unswapped
        .as_deref()
        .unwrap_or(bytes)
        .split_at(array_size(part));
    let mut dump = Dump::new(
        given.unwrap_or(part),
        sectors.chunks(size).map(pad_sector).collect(),
    );

    let (register_and_dis, rest) = match trailer.strip_prefix(SIGNATURE) {
        None if trailer.len() >= SIGNATURE.len() => {
            bail!("it is a dump of a later version: use a newer nexflash")
        }
        Some(rest) if rest.len() >= 2 + size => rest.split_at(2 + size),
        _ => {
            eprintln!("warning: the dump is cut short: it has all sectors, but lacks the DIS");
            dump.cut_short = true;
            return Ok(Some(dump));
        }
    };
    dump.unverified = rest.starts_with(UNVERIFIED_MARK);
    let mut rest = rest.strip_prefix(UNVERIFIED_MARK).unwrap_or(rest);
    if let Some([high, low, after @ ..]) = rest.strip_prefix(PARTIAL_MARK) {
        dump.cut_after(u16::from_be_bytes([*high, *low]).into());
        rest = after;
    }
    ensure!(
        is_filler(rest),
        "it is too long: {} bytes of data follow the dump",
        rest.len()
    );
    if !rest.is_empty() {
        eprintln!(
            "warning: {} bytes of filler after the dump are ignored",
            rest.len()
        );
    }

    let (register, dis) = (&register_and_dis[..2], pad_sector(&register_and_dis[2..]));
    let named = Dis::parse_identity(&dis)
        .ok()
        .and_then(|(identity, _)| identity.part().ok());
    dump.part = named.filter(same_geometry).unwrap_or(dump.part);
    dump.configuration = Some(u16::from_be_bytes([register[0], register[1]]));
    dump.dis = Some(dis);
    Ok(Some(dump))
}
