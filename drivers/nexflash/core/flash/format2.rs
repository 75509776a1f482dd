// SPDX-License-Identifier: GPL-2.0

//! Format 2: erasing a block in one program cycle, safely across power cuts.
//!
//! The chip has no erase command, so format 1 erases a block by programming all of its 32 sectors.
//! Format 2 instead gives each block a counter, its *generation*, and stamps every sector with the
//! generation in which it was written. The terms are:
//!
//! - The block's generation is the newest one among its sectors that pass their error-correcting
//!   code (ECC).
//! - A sector of an older generation is *stale*. Its page reads as erased.
//! - An erase programs one sector, the *erase marker*: an erased page of the next generation. It
//!   replaces page 0, and becomes page 31, because each generation moves the pages on by one sector.
//! - A sector is *torn* if the power failed during its cycle. A torn sector may be readable at one
//!   time and unreadable at another.
//!
//! A torn marker could make the block change its generation by itself, and lose all that was written
//! since. [`prepare_write`] takes three steps against that before a page is written. None of them
//! costs a cycle under a file system that has had no power cut.
//!
//! 1. A marker that is readable, but is the only sector of its generation, may be torn. Unless this
//!    driver wrote it, the block is erased once more. So a generation with data has a sound marker.
//! 2. An unreadable sector that may be the marker of a newer generation is programmed again, so that
//!    it can never become readable.
//! 3. Before page 31 overwrites the marker, the stale sectors are replaced by erased pages of the
//!    current generation, which then record that generation.

use super::{
    address::PageAddress,
    block_info::{BlockInfo, SectorClass, SlotSet},
    decode::EccStatus,
    guard::Purpose,
    scan::{classify, compare_with_markers, read_stamps},
    writer::BlockWriter,
};
use crate::{
    chip::Link,
    ecc::{Bch, STRENGTH},
    error::{Error, Result},
    format::Oob,
    generation::{BLOCK_PAGES, STAMP},
    page::{Block, Page, Pages},
};

/// The most bits in which a sector's out-of-band bytes may differ from those of an erase marker
/// (the sector that records an erase) for it to be certainly that marker. A few bit flips could
/// make such a sector readable.
const NEAR_MARKER: u32 = 2 * STRENGTH as u32;

/// Erases `block` by advancing its generation (its erase counter). A block of sector format 1 is
/// thereby converted to format 2.
///
/// Sectors that would not clearly predate the erase afterwards are replaced by erased pages as
/// well.
pub(super) fn erase_block(
    writer: &mut BlockWriter<'_, impl Link, impl Bch>,
    block: Block,
    purpose: Purpose,
) -> Result {
    writer.check(writer.map().pages(block), purpose)?;
    let old = writer.info(block)?;
    let generation = old.generation.next();
    let stamps = read_stamps(&mut writer.reader(), block)?;
    let mut new = BlockInfo {
        generation,
        stale: SlotSet::of(&stamps, |stamp| {
            stamp.is_some_and(|stamp| stamp.is_older_than(generation))
        }),
        verified: true,
        ..BlockInfo::FORMAT_1
    };
    if !old.verified {
        new.stale = flawless_stale_sectors(writer, block, &new)?;
    }
    for slot in old.torn_markers.iter().chain(old.possible_markers.iter()) {
        new.stale.set(slot, false);
    }
    // A file system gives a block up when its erase fails, so a worn sector must be programmed.
    if writer.take_worn(block) {
        new.stale = SlotSet::EMPTY;
    }
    writer.program_marker(block, new, purpose)?;
    let remains = |&slot: &u16| slot != generation.marker_slot() && !new.stale.contains(slot);
    (0..BLOCK_PAGES)
        .filter(remains)
        .try_for_each(|slot| write_erased(writer, new.address_of_slot(block, slot), purpose))
}

/// Reads in full the sectors that `info` lists as stale (written before the last erase), and
/// returns those without a wrong bit. The others may be half written, and have a stored generation
/// that is right only for now.
#[inline(never)]
fn flawless_stale_sectors(
    writer: &mut BlockWriter<'_, impl Link, impl Bch>,
    block: Block,
    info: &BlockInfo,
) -> Result<SlotSet> {
    let mut data = writer.map().format().blank();
    let mut flawless = SlotSet::EMPTY;
    for slot in info.stale.iter() {
        let address = info.address_of_slot(block, slot);
        let count = writer
            .reader()
            .read_fast(&[address], &mut data, &mut |_| ())?;
        flawless.set(slot, count == 1);
    }
    Ok(flawless)
}

/// Makes it safe to write `page`, so that an erase that a power cut interrupted cannot hide the new
/// data later, and returns the page's address. The module's description gives the three steps. A
/// block that has never been in sector format 2 needs none of them.
pub(super) fn prepare_write(
    writer: &mut BlockWriter<'_, impl Link, impl Bch>,
    page: Page,
    purpose: Purpose,
) -> Result<PageAddress> {
    let block = writer.map().block(page);
    if writer.info(block)?.erase_unconfirmed {
        erase_block(writer, block, Purpose::Maintenance)?;
    }
    invalidate_torn_markers(writer, block)?;
    let address = writer.info(block)?.address(page);
    let needs_valid_sectors = match writer.check_generation_survives(address, purpose) {
        // The page is one of few with a valid ECC, and the write is raw or the marker has decayed.
        Err(Error::TooFewValidSectors(_)) => true,
        result => result.map(|()| page.number() % BLOCK_PAGES == BLOCK_PAGES - 1)?,
    };
    if needs_valid_sectors {
        replace_stale_sectors(writer, block)?;
    }
    Ok(writer.info(block)?.address(page))
}

/// Programs each sector of `block` that may be a half-written erase marker (the sector that records
/// an erase), so that none of them can become a readable marker later.
pub(super) fn invalidate_torn_markers(
    writer: &mut BlockWriter<'_, impl Link, impl Bch>,
    block: Block,
) -> Result {
    let info = writer.info(block)?;
    // One clear marker shows that the block has been erased in format 2, if not on this board.
    let possible = match writer.converts(block) || !info.torn_markers.is_empty() {
        true => info.possible_markers,
        false => SlotSet::EMPTY,
    };
    if info.torn_markers.is_empty() && possible.is_empty() {
        return Ok(());
    }
    // The scan looks for torn markers from page 0 on, and stops at the first sound sector. So they
    // are handled last page first, and a power cut leaves the rest of them where it finds them.
    let slots = (0..BLOCK_PAGES)
        .rev()
        .map(|index| info.generation.slot(index));
    slots
        .filter(|&slot| info.torn_markers.contains(slot) || possible.contains(slot))
        .try_for_each(|slot| rewrite_as_read(writer, info.address_of_slot(block, slot)))
}

/// Programs the sector at `address` with what a read of its page gives now.
///
/// The user therefore sees no change, even if the sector was in fact a raw page. An unreadable page
/// must not become an erased one: UBI and JFFS2 discard a block whose first page is erased. The
/// exception is a sector that is almost the whole marker of another generation, which is filled
/// with zeros.
#[inline(never)]
fn rewrite_as_read(
    writer: &mut BlockWriter<'_, impl Link, impl Bch>,
    address: PageAddress,
) -> Result {
    let format = writer.map().format();
    let mut data = format.blank();
    let mut reader = writer.reader();
    let must_be_zeroed = match reader.read(address, &mut data)? {
        EccStatus::Good { .. } | EccStatus::Stale => false,
        EccStatus::Unreadable { hidden: 1.. } => true,
        EccStatus::Unreadable { hidden: 0 } => {
            let mut stored: Oob = core::array::from_fn(|at| data[at]);
            reader.decoder.toggle_mask(reader.map, address, &mut stored);
            let mut markers = compare_with_markers(&reader, address.physical_page, &stored);
            // The present marker does no harm, and a raw page 31 may have kept its OOB bytes.
            markers.any(|marker| {
                marker.generation != address.generation && marker.distance <= NEAR_MARKER
            })
        }
    };
    if must_be_zeroed {
        data[STAMP].fill(0xff);
        data[STAMP.end..].fill(0);
    }
    format.tag(&mut data);
    writer.program(address, 0, &data, Purpose::Maintenance)
}

/// Replaces the sectors of `block` that predate its last erase by erased pages of its current
/// generation. Locked and read-only pages are left alone; the writer checks in any case that enough
/// valid sectors remain.
fn replace_stale_sectors(
    writer: &mut BlockWriter<'_, impl Link, impl Bch>,
    block: Block,
) -> Result {
    let info = writer.info(block)?;
    for slot in info.stale.iter() {
        let address = info.address_of_slot(block, slot);
        match writer.check(Pages::only(address.logical_page()), Purpose::Maintenance) {
            Err(Error::ProtectedNeighbour(_)) => continue,
            result => result?,
        }
        // The scan has read only the stamp, which wrong bits may have turned into an older one.
        let class = classify(&mut writer.reader(), address.physical_page)?;
        if !matches!(class, SectorClass::Valid { generation, .. } if generation == info.generation)
        {
            write_erased(writer, address, Purpose::Maintenance)?;
        }
    }
    Ok(())
}

#[inline(never)]
fn write_erased(
    writer: &mut BlockWriter<'_, impl Link, impl Bch>,
    address: PageAddress,
    purpose: Purpose,
) -> Result {
    writer.program(address, 0, &writer.map().format().blank(), purpose)
}
