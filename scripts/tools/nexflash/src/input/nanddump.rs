// SPDX-License-Identifier: GPL-2.0

//! Restores the physical order of the sectors in a dump from `nanddump`.
//!
//! `nanddump` reads page by page, and the packed map moves the restricted sectors to the last
//! pages.

use std::cmp::Ordering;

use anyhow::Result;
use nexflash::{
    dis::Dis,
    map::{Layout, Map},
    sector::{SectorData, TAG},
};

use crate::dump::Dump;

fn is_untagged(data: &&SectorData) -> bool {
    data[0] != TAG
}

/// Moves the sectors of `dump` to their physical positions, if their tag bytes show that it was
/// read through the packed map, which moves the defective sectors to the end. `given` is the
/// `--restricted` option.
pub fn restore_sector_order(dump: &mut Dump, given: Option<&[u16]>) -> Result<()> {
    let part = dump.part;
    // Parse a copy of the DIS without checking it against the tags: in the packed order the tags
    // contradict even a valid DIS.
    let mut copies = part.dis_copies().rev();
    let copy = copies.find_map(|copy| Dis::parse(dump.sector(copy)).ok());
    let Some(restricted) = dump
        .listed_restricted(given)?
        .or(copy.map(|(dis, _)| dis.restricted))
    else {
        let last = dump.sectors.iter().rev().take_while(is_untagged).count();
        if (dump.missing.len() + 1..dump.sectors.len()).contains(&last)
            && last == dump.sectors.iter().filter(is_untagged).count()
        {
            eprintln!("warning: only the last sectors lack a tag. If this is from nanddump in the packed map, it can be extracted, but the sectors get their true places only with --restricted");
        }
        return Ok(());
    };

    let map = Map::new(part, Layout::Packed, &restricted);
    let mut sectors = dump.sectors.clone();
    let physical = map.all().flat_map(|page| map.sectors(page));
    for (sector, data) in physical.zip(&dump.sectors) {
        sectors[usize::from(sector.number())] = *data;
    }
    let untagged_unusable = |sectors: &[SectorData]| {
        let unusable = map.unusable().iter();
        let contents = unusable.map(|sector| &sectors[usize::from(sector.number())]);
        contents.filter(is_untagged).count()
    };
    match untagged_unusable(&sectors).cmp(&untagged_unusable(&dump.sectors)) {
        Ordering::Greater => {
            dump.sectors = sectors;
            let physical = map.all().flat_map(|page| map.sectors(page));
            dump.missing = physical.rev().take(dump.missing.len()).collect();
            dump.missing.sort_unstable();
        }
        Ordering::Equal if sectors != dump.sectors => eprintln!("warning: no tags show which map nanddump has read this in, so it is taken for the direct one"),
        _ => (),
    }
    Ok(())
}
