// SPDX-License-Identifier: GPL-2.0

//! Detects the layout of a dump that has no header.
//!
//! The evidence for a layout is that it finds a copy of the device information sector (DIS) in the
//! last sectors, or the tag in the first byte of most sectors. A file that fits a layout exactly
//! needs little evidence. A file that is cut short, filled up, swapped or has bit flips in its
//! padding is *repaired*, with a warning, and that needs conclusive evidence or the user's options.

use std::cmp::Reverse;

use anyhow::{bail, ensure, Result};
use nexflash::{
    dis::Dis,
    part::Part,
    sector::{SectorData, MAX_SIZE, TAG},
};

use super::layout::{is_filler, DumpLayout, MAX_PREFIX};
use crate::{
    cli::Order,
    dump::{is_blank, Dump, NO_ANSWER},
};

/// The size limit for a dump without a header: twice the largest layout, which leaves room for filler.
const MAX_SIZE_WITH_FILLER: usize = 8 << 20;

/// The fewest sectors that a file must have for their tag bytes to count as evidence of a layout.
const MIN_SECTORS: usize = 16;

/// Up to this many bytes after the last sector are ignored, such as a programmer's checksum.
const MAX_FOOTER: usize = 4096;

/// How the size of a file compares with the size of a complete dump in a given layout. Later
/// variants are better fits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Short,
    Filled,
    Exact,
}

/// How plausible it is that a file is a dump in a given layout. The fields are compared in order,
/// so the strongest comes first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Evidence {
    /// Whether the last sectors hold a device information sector (DIS) of the layout's part.
    dis: bool,
    /// Whether more than three quarters of the sectors start with the tag byte.
    mostly_tagged: bool,
    /// Whether more than an eighth of the sectors start with the tag byte, far more than by chance.
    partly_tagged: bool,
}

/// An arrangement of sectors that the size and the padding of a file allow.
#[derive(Clone, Copy)]
struct Candidate {
    layout: DumpLayout,
    fit: Fit,
    evidence: Evidence,
    /// The number of bytes in the padding between sectors that differ from the padding's fill
    /// value.
    strays: usize,
}

fn is_dis_of(part: &'static Part, data: &SectorData) -> bool {
    Dis::parse_identity(data).is_ok_and(|(identity, _)| identity.part() == Ok(part))
}

fn has_dis(layout: DumpLayout, bytes: &[u8]) -> bool {
    let mut copies = layout
        .part
        .dis_copies()
        .map(|copy| usize::from(copy.number()));
    copies.any(|index| {
        index < layout.sectors_in(bytes.len())
            && is_dis_of(layout.part, &layout.sector(bytes, index))
    })
}

impl Evidence {
    /// Looks for a DIS in `bytes`, and for tags in their first `used` bytes.
    fn of(layout: DumpLayout, bytes: &[u8], used: usize) -> Self {
        let present = layout.sectors_in(bytes.len());
        let count = present.min(used.div_ceil(layout.stride));
        let tagged = (0..count)
            .filter(|&index| layout.has_tag(bytes, index))
            .count();
        Self {
            dis: has_dis(layout, bytes),
            mostly_tagged: count >= MIN_SECTORS && tagged > count * 3 / 4,
            partly_tagged: count >= MIN_SECTORS && tagged > count / 8,
        }
    }
}

impl Candidate {
    /// Returns `None` if the size or the padding of `bytes` rules `layout` out.
    fn new(layout: DumpLayout, bytes: &[u8], evidence: Evidence) -> Option<Self> {
        let fit = match bytes.get(layout.len()..) {
            None if layout.sectors_in(bytes.len()) > 0 => Fit::Short,
            Some([]) => Fit::Exact,
            // A tag after the last sector suggests the start of a larger part's next sector.
            Some([TAG, ..]) | None => return None,
            Some(tail) if tail.len() <= MAX_FOOTER || is_filler(tail) => Fit::Filled,
            Some(_) => return None,
        };
        Some(Self {
            layout,
            fit,
            evidence,
            strays: layout.stray_padding(bytes)?,
        })
    }

    fn needs_repair(&self) -> bool {
        self.fit != Fit::Exact || self.strays > 0 || self.layout.swapped
    }

    /// Whether the evidence leaves no doubt that `bytes` are a dump in this layout.
    fn is_conclusive(&self, bytes: &[u8]) -> bool {
        // A file that is full of the tag's value has a tag wherever one looks.
        let is_mostly_tags = || bytes.iter().filter(|&&byte| byte == TAG).count() > bytes.len() / 2;
        // Few other files have just the size of an unpadded dump, so fewer tags suffice there.
        let is_tagged = self.evidence.mostly_tagged
            || self.evidence.partly_tagged && !self.needs_repair() && !self.layout.is_padded();
        self.evidence.dis || is_tagged && !is_mostly_tags()
    }

    /// Splits `bytes` into sectors, and warns of each defect that it works around, such as swapped
    /// bytes or a missing end.
    fn split(&self, bytes: &[u8]) -> Dump {
        let (layout, part) = (self.layout, self.layout.part);
        let count = layout.sectors_in(bytes.len());
        let mut sectors: Vec<_> = (0..count)
            .map(|index| layout.sector(bytes, index))
            .collect();
        if layout.swapped {
            eprintln!("warning: the bytes of the dump are swapped in pairs, and are swapped back");
        }
        if self.strays > 0 {
            eprintln!(
                "warning: stray bytes in the padding between the sectors are ignored: {}. The sectors may have bit flips too",
                self.strays
            );
        }
        if self.fit == Fit::Filled {
            let excess = bytes.len() - layout.len();
            eprintln!(
                "warning: {excess} bytes of filler after the last sector of an {part} are ignored"
            );
        }
        if self.fit == Fit::Short {
            eprintln!(
                "warning: the dump is cut short: it has {} bytes, and such a dump of an {part} has {}",
                bytes.len(),
                layout.len()
            );
            let first_copy = usize::from(part.sectors - part.dis_copy_count);
            let mut early = sectors
                .iter()
                .take(first_copy)
                .skip(count.saturating_sub(2));
            if early.any(|data| is_dis_of(part, data)) {
                eprintln!("warning: the copies of the DIS come too early, so sectors are missing before the end. All data after that place is at a wrong offset");
            }
        }
        sectors.resize(part.sectors.into(), [0xff; MAX_SIZE]);
        Dump {
            missing: part.each_sector().skip(count).collect(),
            cut_short: self.fit == Fit::Short,
            ..Dump::new(part, sectors)
        }
    }
}

/// Pairs each of `layouts` with the evidence for it. Empty if `bytes` are too many for a dump.
fn gather_evidence(bytes: &[u8], layouts: &[DumpLayout]) -> Vec<(DumpLayout, Evidence)> {
    if bytes.len() > MAX_SIZE_WITH_FILLER {
        return Vec::new();
    }
    // A run of FFh or 00h at the end is filler or a failed read, and says nothing of the layout.
    let run = |level: u8| {
        bytes
            .iter()
            .rev()
            .take_while(|&&byte| byte == level)
            .count()
    };
    let used = bytes.len() - run(0x00).max(run(0xff));
    layouts
        .iter()
        .map(|&layout| (layout, Evidence::of(layout, bytes, used)))
        .collect()
}

/// Whether `bytes` are beyond doubt a dump without a header, complete or not.
pub fn is_dump(bytes: &[u8]) -> bool {
    // Checking padding and filler reads the whole file for each layout. A layout without evidence
    // cannot be conclusive, so an image is spared that work.
    gather_evidence(bytes, &DumpLayout::all(None, None))
        .into_iter()
        .filter(|(_, evidence)| *evidence != Evidence::default())
        .filter_map(|(layout, evidence)| Candidate::new(layout, bytes, evidence))
        .any(|candidate| candidate.is_conclusive(bytes))
}

/// The number of other bytes in front of a complete dump without a header, if `bytes` are one with
/// such a prefix: the tags line up from the end of the file, and not from its start.
pub fn prefix_length(bytes: &[u8]) -> Option<usize> {
    let mut layouts = DumpLayout::all(None, None);
    layouts.retain(|layout| !layout.swapped);
    let is_tagged = |layout, bytes: &[u8]| Evidence::of(layout, bytes, bytes.len()).mostly_tagged;
    let length = layouts.iter().find_map(|&layout| {
        let length = bytes.len().checked_sub(layout.len())?;
        ((1..=MAX_PREFIX).contains(&length) && is_tagged(layout, &bytes[length..]))
            .then_some(length)
    })?;
    (!layouts.iter().any(|&layout| is_tagged(layout, bytes))).then_some(length)
}

/// Whether `len` is the size of all sectors of some part, without padding.
pub fn is_dump_size(len: usize) -> bool {
    let layouts = DumpLayout::all(None, None);
    layouts
        .iter()
        .any(|layout| !layout.is_padded() && layout.len() == len)
}

/// Returns the size to which a HEX file of `len` bytes must be filled with FFh to make a dump.
///
/// HEX files may omit trailing FFh. The last sector starts with a tag, so less than one sector can
/// be missing for that reason.
pub fn size_with_omitted_end(
    len: usize,
    part: Option<&'static Part>,
    order: Option<Order>,
) -> usize {
    let layouts = DumpLayout::all(part, order).into_iter();
    let near = layouts.filter(|layout| (len..len + layout.stride).contains(&layout.len()));
    near.map(DumpLayout::len).min().unwrap_or(len)
}

/// Returns the candidate layout with the best evidence, and among parts of equal geometry the
/// first. Fails if a different arrangement of the sectors is as plausible.
fn unambiguous(candidates: &[Candidate]) -> Result<Option<Candidate>> {
    let Some(best) = candidates
        .iter()
        .min_by_key(|candidate| Reverse(candidate.evidence))
    else {
        return Ok(None);
    };
    let key = |candidate: &Candidate| (candidate.layout.order, candidate.layout.stride);
    let mut equals = candidates
        .iter()
        .filter(|other| other.evidence == best.evidence);
    ensure!(
        equals.all(|other| key(other) == key(best)),
        "it is ambiguous: neither tags nor a DIS show where its sectors start. Give --order plain or --order nanddump"
    );
    Ok(Some(*best))
}

fn choose(bytes: &[u8], part: Option<&'static Part>, order: Option<Order>) -> Result<Candidate> {
    let layouts = DumpLayout::all(part, order);
    let (mut repaired, exact): (Vec<_>, Vec<_>) = gather_evidence(bytes, &layouts)
        .into_iter()
        .filter_map(|(layout, evidence)| Candidate::new(layout, bytes, evidence))
        .partition(Candidate::needs_repair);
    if exact
        .iter()
        .any(|candidate| candidate.evidence != Evidence::default())
    {
        if let Some(best) = unambiguous(&exact)? {
            return Ok(best);
        }
    }

    // Data after a part's DIS does not make the file a short dump of a larger part.
    let overrun = layouts
        .iter()
        .find(|layout| layout.len() < bytes.len() && has_dis(**layout, bytes));
    repaired.retain(|candidate| overrun.is_none() || candidate.evidence.dis);
    // Tags at one stride are also found at twice that stride, so the smaller stride wins a tie.
    repaired.sort_by_key(
        |Candidate {
             layout,
             fit,
             evidence,
             ..
         }| {
            (
                Reverse(*evidence),
                layout.stride,
                Reverse(*fit),
                layout.len(),
            )
        },
    );
    if let Some(best) = repaired
        .iter()
        .find(|candidate| candidate.is_conclusive(bytes))
    {
        return Ok(*best);
    }
    if let Some(layout) = overrun {
        bail!(
            "it is too long: it has {} bytes, and such a dump of an {} has {}",
            bytes.len(),
            layout.part,
            layout.len()
        );
    }

    if is_blank(bytes) {
        // Every layout gives the same sectors, so any that fits will do.
        let mut fitting = exact
            .iter()
            .chain(repaired.iter().filter(|c| c.fit == Fit::Exact));
        match fitting.find(|candidate| !candidate.layout.swapped) {
            Some(candidate) => return Ok(*candidate),
            None => bail!("{NO_ANSWER}"),
        }
    }
    // Blank padding alone proves nothing, because any file that is mostly FFh has it.
    let is_plausible = |candidate: &Candidate| !candidate.layout.is_padded() || part.is_some();
    if let Some(best) = unambiguous(&exact)?.filter(is_plausible) {
        return Ok(best);
    }
    // With both options the user has stated the layout, but for any padding.
    let is_stated = |Candidate { layout, fit, .. }: &&Candidate| {
        part.and(order).is_some() && !layout.swapped && (*fit == Fit::Exact || !layout.is_padded())
    };
    match repaired.iter().find(is_stated) {
        Some(stated) => Ok(*stated),
        None if bytes.len() > MAX_SIZE_WITH_FILLER => {
            bail!("it is far too large for a dump: its data reaches far beyond any of these chips, and holds no known file system")
        }
        None => bail!(
            "its {} bytes have neither the tags of a dump nor a known file system. An MTD image of other data goes to \"nexflash flash\". \
             For a dump without tags that is padded or incomplete, give --part and --order",
            bytes.len()
        ),
    }
}

/// Splits `bytes` into sectors by the most plausible layout that the `--part` and `--order` options
/// allow. Also returns that layout's order of bytes: plain, or as from `nanddump`.
pub fn split(
    bytes: &[u8],
    part: Option<&'static Part>,
    order: Option<Order>,
) -> Result<(Dump, Order)> {
    let candidate = choose(bytes, part, order)?;
    Ok((candidate.split(bytes), candidate.layout.order))
}
