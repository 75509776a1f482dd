// SPDX-License-Identifier: GPL-2.0

//! Detects how the bytes of a dump divide into sectors. The file size selects the candidate
//! layouts, and the copies of the device information sector (DIS) or the tags decide among them.

use std::cmp::Ordering;

use anyhow::{bail, Result};
use nexflash::{
    dis::Dis,
    format::{DATA, MAX_OOB},
    page::PAGE_SIZE,
    part::{Part, PARTS},
    sector::{SectorData, TAG},
};

use crate::{
    cli::Order,
    dump::{pad_sector, Dump},
};

/// The sizes, in bytes, to which device programmers pad each sector.
const STRIDES: [usize; 8] = [272, 288, 320, 512, 544, 576, 640, 1024];

/// One possible arrangement of a part's sectors in a file.
#[derive(Clone, Copy)]
pub struct DumpLayout {
    part: &'static Part,
    order: Order,
    /// The number of bytes that each sector takes in the file, padding included.
    stride: usize,
}

impl DumpLayout {
    /// Lists the layouts that agree with the `--part` and `--order` options.
    pub fn all(
        part: Option<&'static Part>,
        order: Option<Order>,
    ) -> impl Iterator<Item = Self> + Clone {
        let parts = PARTS
            .iter()
            .filter(move |&other| part.is_none_or(|part| part == other));
        let layouts = parts.flat_map(|part| {
            let size = part.format.sector_size;
            let padded = STRIDES
                .into_iter()
                .filter(move |stride| (size..2 * size).contains(stride));
            let plain = [size].into_iter().chain(padded).map(move |stride| Self {
                part,
                order: Order::Plain,
                stride,
            });
            plain.chain([Self {
                part,
                order: Order::Nanddump,
                stride: size,
            }])
        });
        layouts.filter(move |layout| order.is_none_or(|order| order == layout.order))
    }

    pub fn len(self) -> usize {
        usize::from(self.part.sectors) * self.stride
    }

    /// Splits `bytes` into sectors. Returns `None` if the padding holds data, which rules this
    /// layout out.
    fn split(self, bytes: &[u8]) -> Option<Dump> {
        let format = self.part.format;
        let sectors = match self.order {
            Order::Plain => {
                let sector = |piece: &[u8]| {
                    // The chip's address wraps at the end of a sector, so padding may repeat the
                    // sector's start.
                    let (sector, padding) = piece.split_at(format.sector_size);
                    let empty = padding.iter().all(|byte| *byte == padding[0])
                        || sector.starts_with(padding);
                    empty.then(|| pad_sector(sector))
                };
                bytes
                    .chunks(self.stride)
                    .map(sector)
                    .collect::<Option<_>>()?
            }
            Order::Nanddump => {
                let page = |piece: &[u8]| {
                    let mut content = [0xff; MAX_OOB + PAGE_SIZE];
                    content[DATA].copy_from_slice(&piece[..PAGE_SIZE]);
                    content[..format.oob_size()].copy_from_slice(&piece[PAGE_SIZE..]);
                    (0..format.sectors).map(move |index| format.split(&content, index))
                };
                bytes
                    .chunks(PAGE_SIZE + format.oob_size())
                    .flat_map(page)
                    .collect()
            }
        };
        Some(Dump {
            part: self.part,
            sectors,
            dis: None,
            configuration: None,
        })
    }
}

/// Scores how plausible `dump` is, strongest evidence first: it has a DIS of its own part, most
/// sectors have a tag, and more have one than by chance.
fn evidence(dump: &Dump) -> [bool; 3] {
    let is_own = |data: &SectorData| {
        Dis::parse_identity(data).is_ok_and(|(identity, _)| identity.part() == Ok(dump.part))
    };
    let tagged = dump.sectors.iter().filter(|data| data[0] == TAG).count();
    [
        dump.part.dis_copies().any(|copy| is_own(dump.sector(copy))),
        tagged > dump.sectors.len() * 3 / 4,
        tagged > dump.sectors.len() / 8,
    ]
}

/// Splits `bytes` into sectors by the most plausible of `layouts`. Among parts of equal geometry it
/// takes the first.
pub fn detect_layout(
    bytes: &[u8],
    layouts: impl Iterator<Item = DumpLayout> + Clone,
) -> Result<(Dump, Order)> {
    let sized = layouts.clone().filter(|layout| layout.len() == bytes.len());
    let mut readings = sized.filter_map(|layout| Some((layout, layout.split(bytes)?)));
    let Some((mut layout, mut dump)) = readings.next() else {
        bail!(explain_mismatch(bytes, layouts));
    };
    let (mut best, mut ambiguous) = (evidence(&dump), false);
    for (other, reading) in readings {
        let found = evidence(&reading);
        match found.cmp(&best) {
            Ordering::Greater => (layout, dump, best, ambiguous) = (other, reading, found, false),
            Ordering::Equal => {
                ambiguous |= (other.order, other.stride) != (layout.order, layout.stride)
            }
            Ordering::Less => (),
        }
    }
    if ambiguous {
        bail!("it is ambiguous: neither tags nor a DIS show where its sectors start. Give --order plain or --order nanddump");
    }
    // Blank padding alone proves nothing, because any file that is mostly FFh has it.
    if best == [false; 3]
        && layout.stride != layout.part.format.sector_size
        && layouts.clone().any(|other| other.part != layout.part)
    {
        bail!("it has no tags, so it is no dump; an MTD image goes to \"nexflash flash\". For padded sectors without tags, give --part");
    }
    Ok((dump, layout.order))
}

/// Returns the error message for a file that matches none of `layouts`.
fn explain_mismatch(bytes: &[u8], layouts: impl Iterator<Item = DumpLayout> + Clone) -> String {
    let len = bytes.len();
    let has_tags = |layout: &DumpLayout| {
        let (start, step) = match layout.order {
            Order::Plain => (0, layout.stride),
            Order::Nanddump => (PAGE_SIZE, layout.stride * layout.part.format.sectors),
        };
        let places = bytes.iter().skip(start).step_by(step);
        places.clone().filter(|&&byte| byte == TAG).count() > places.len() * 3 / 4
    };
    let likely = layouts.clone().filter(has_tags);
    let longer = likely
        .clone()
        .filter(|layout| layout.len() > len)
        .min_by_key(|layout| (layout.len(), usize::MAX - layout.stride));
    match (longer, likely.min_by_key(|layout| len.abs_diff(layout.len()))) {
        _ if len == 0 => "it is empty".into(),
        (_, Some(near)) if (1..=4096).contains(&len.saturating_sub(near.len())) || longer.is_none() && near.len() < len => {
            format!("it is too long: it has {len} bytes, and such a dump of an {} has {}", near.part, near.len())
        }
        (Some(whole), _) => format!("it is cut short: it has {len} bytes, and such a dump of an {} has {}", whole.part, whole.len()),
        _ if len % 8192 == 0 => format!("it has {len} bytes and no tags, so it is no dump; an MTD image goes to \"nexflash flash\""),
        _ => format!("it is no whole dump: it has {len} bytes, and no part has that many, with or without padding"),
    }
}
