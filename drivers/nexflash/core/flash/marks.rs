// SPDX-License-Identifier: GPL-2.0

//! Writing and removing bad-block marks.

use super::{
    address::{physical_page, PageAddress},
    block_info::{oldest_first, SectorClass},
    format2::{erase_block, invalidate_torn_markers},
    guard::Purpose,
    scan::{classify, find_marks, mark_pages},
    writer::BlockWriter,
};
use crate::{
    chip::Link,
    ecc::Bch,
    error::{Error, Result},
    generation::BLOCK_PAGES,
    page::{Block, Page, Pages},
};

/// Marks `block` bad, by trying its first few sectors in turn until one takes the mark. The block's
/// data stays readable, for rescue.
pub(super) fn mark_block(
    writer: &mut BlockWriter<'_, impl Link, impl Bch>,
    block: Block,
) -> Result {
    let map = writer.map();
    let pages = map.pages(block);
    writer.check(Pages::only(Page(pages.0.start)), Purpose::Mark)?;

    // If the block changed its generation later, the marked sector would pass for another page.
    // That does no harm where all pages are erased, and is no reason to leave a block unmarked.
    let info = writer.info(block)?;
    if !info.erase_unconfirmed {
        match invalidate_torn_markers(writer, block).and_then(|()| writer.wait()) {
            Ok(()) | Err(Error::Worn(_) | Error::Ignored(_) | Error::ProtectedNeighbour(_)) => (),
            Err(error) => return Err(error),
        }
    }

    // A power cut does the least harm in a stale sector. Low pages go before high ones, which hold
    // the erase markers of the last generations.
    let info = writer.info(block)?;
    let candidates = mark_pages(map, block);
    let addresses = pages.map(|page| info.address(page));
    let addresses = addresses.filter(|address| candidates.0.contains(&address.physical_page.0));
    let stale = addresses.clone().filter(|address| address.stale);
    let mut failure = None;
    for address in stale.chain(addresses.filter(|address| !address.stale)) {
        for index in 0..map.format().sectors {
            let result = mark_sector(writer, address, index);
            // A mark may be legible although its sector is worn or its write was disturbed. It may
            // also be written and not count, if the page still passes its ECC by chance.
            match (writer.is_bad(block), result) {
                (Ok(true), _) => return Ok(()),
                (Err(error), Ok(())) => return Err(error),
                (_, Ok(())) => {
                    failure = Some(Error::Worn(map.sector(address.physical_page, index)))
                }
                (_, Err(error @ (Error::Worn(_) | Error::Ignored(_)))) => failure = Some(error),
                (_, Err(error @ (Error::Locked(_) | Error::TooFewValidSectors(_)))) => {
                    failure = failure.or(Some(error));
                }
                (_, Err(error)) => return Err(error),
            }
        }
    }
    Err(failure.unwrap_or(Error::OutOfRange))
}

/// Rewrites sector `index` of the page at `address` with its data and a bad-block mark.
#[inline(never)]
fn mark_sector(
    writer: &mut BlockWriter<'_, impl Link, impl Bch>,
    address: PageAddress,
    index: usize,
) -> Result {
    let format = writer.map().format();
    let mut data = format.blank();
    let mut reader = writer.reader();
    match reader.read(address, &mut data)?.is_readable() {
        true => reader.decoder.codec.mark(&mut data, index),
        false => format.mark(&mut data, index),
    }
    writer.program(address, index, &data, Purpose::Mark)?;
    writer.wait()
}

/// Writes the erased pattern of sector format 1 to every sector of `block`, which removes its
/// bad-block mark and all old data. If that fails, a block that was bad stays bad.
pub(super) fn scrub_block(
    writer: &mut BlockWriter<'_, impl Link, impl Bch>,
    block: Block,
) -> Result {
    writer.check(writer.map().pages(block), Purpose::Scrub)?;
    let was_bad = writer.is_bad(block)?;
    // The newest marker is overwritten last. A torn one might then be all that is left of format 2,
    // and could be overlooked if the power failed at that point.
    if !was_bad && writer.info(block)?.erase_unconfirmed {
        erase_block(writer, block, Purpose::Erase)?;
    }
    let result = erase_every_sector(writer, block).and_then(|()| writer.wait());
    let is_bad = writer.is_bad(block);
    if result.is_err() && was_bad && is_bad == Ok(false) {
        mark_block(writer, block)?;
    }
    result.and(is_bad).map(drop)
}

#[inline(never)]
fn erase_every_sector(writer: &mut BlockWriter<'_, impl Link, impl Bch>, block: Block) -> Result {
    let map = writer.map();
    let mut sectors = [SectorClass::NotRead { stamp: None }; BLOCK_PAGES as usize];
    if map.allows_format_2() {
        for (slot, class) in (0..).zip(&mut sectors) {
            *class = classify(&mut writer.reader(), physical_page(block, slot))?;
        }
    }
    // The marks go last, so that they are still there if anything else fails.
    let marks = find_marks(&mut writer.reader(), block)?;
    let pages = oldest_first(&sectors).filter_map(|slot| map.pages(block).nth(slot.into()));
    let unmarked = pages.filter(|&page| !marks.contains(&Some(page)));
    let blank = map.format().blank();
    for page in unmarked.chain(marks.into_iter().flatten()) {
        for index in (0..map.format().sectors).rev() {
            writer.program(
                PageAddress::in_format_1(page),
                index,
                &blank,
                Purpose::Scrub,
            )?;
        }
    }
    Ok(())
}
